"""The search where nearly everyone is treated on scene, so that routes are long rounds of calls.

Such a plan freezes early into a shape of districts, and a longer anneal hardly finds a better one.
"""

from arp.solver.breeding import Breeding, breed
from arp.solver.cooling import cool
from arp.solver.run import Stage

START = 0.21  # on the cooling schedule. Any hotter, and the steps buy nothing that lasts.
BREEDING = Breeding(
    start=START,
    reheat=0.67,
    end=1.0,
    founding_steps=300,
    dwindles=True,
    founding_share=0.4,
    cross_steps=14,
    by_district=True,
)
PACE_SHARE = 0.02  # of the budget, which shows how many steps the rest will buy
BREEDING_STEPS = 500  # for each casualty and lane. With fewer there is one anneal.
BREEDING_SHARE, LAST_START = 0.92, 0.6  # the best plan is then cooled again, from this mark


def cool_rounds(stage: Stage) -> None:
    run = stage.run
    cool(stage.first(PACE_SHARE), run.arrays, START)
    steps = stage.rest().steps_each(1.0, run.budget.lanes) / len(run.arrays.people)
    if steps > BREEDING_STEPS and not stage.over:
        breed(stage.rest().first(BREEDING_SHARE), [run.best.visits], BREEDING)
        cool(stage.rest(), run.arrays, LAST_START)
    else:
        cool(stage.rest(), run.arrays, START)
