"""What may be misread or missed, judged by contents, and the line that settles each."""
