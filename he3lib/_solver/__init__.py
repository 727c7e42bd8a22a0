"""The solver, in the order of the calculation. Labels are those of the paper's equations.

    riccati      `e.mfriccati`            γ along one trajectory through a given gap
    surfaces     Appendix A               what a wall makes of the γ that arrive
    profile      `e.deltaeq`, `e.nueq`    the self-consistent Δ∥(z), Δ⊥(z) and ν(z)
    lead         `e.op`, `e.spinrot`      one side of the hole: its profile and its spin frame
    states                                the density of states beside the wall
    collisions                            the relaxation rate ħΓ(ε, z) in one lead
    coherence    `e.mfriccati`            γ(ε) at the hole, at real energies, for each direction
    ladder       `e.ccomp`                the sum over multiple Andreev reflections

`_transport/currents.py` then averages the ladder over directions (`e.genecurr`).

The other files hold no physics. `table` looks γ up, `panels` lays out the energies that the ladder
visits, `glide` solves its recurrence where the rungs are close, and `resolution` refines every grid
until the tolerance is met. The ladder's tuned numbers are in `panels` and `resolution`.
"""
