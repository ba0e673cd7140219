"""`replan`, and what it changes for each crew and each casualty."""
