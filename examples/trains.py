"""Trains at a crossing: sum coloring of a permutation graph.

Tracks swap places at a junction. Two trains whose tracks cross need different turns, and the sum
of the turns is the total wait.
"""

import sumcolor

leaves_on = {"A": 4, "B": 1, "C": 6, "D": 2, "E": 8, "F": 5, "G": 3, "H": 7}  # in order of entry
turns = sumcolor.color(sumcolor.Permutation(list(leaves_on.values()), ids=list(leaves_on)))

print("Each train's turn:", turns.to_dict())
print(f"Total {turns.cost}, at least {turns.lower_bound}")
ax = turns.plot()
ax.get_legend().set_title("turn")
ax.figure.savefig("trains.png")
