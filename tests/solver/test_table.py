"""The table of coherence functions."""

import numpy as np

import he3lib as he3
from he3lib._solver.coherence import tabulate_lead
from he3lib._solver.table import lookup
from he3lib.pinhole import leads


def test_no_mirror_gives_back_more_than_it_gets_even_where_the_table_is_coarse():
    """The most grazing paths are not resolved, so their polynomials overshoot."""
    link = he3.Pinhole(0.34, relaxation=he3.FermiLiquidRate(0.064))
    energy = np.linspace(-1.4, 1.4, 20001) * link.gap
    grazing = tuple(np.geomspace(2e-5, 6e-4, 60))
    for table in tabulate_lead(leads(link)[0], link.relaxation, grazing, 58, 1e-6):
        assert np.abs(lookup(table, energy, 0.0)).max() <= 1 + 1e-12


def test_a_table_does_not_depend_on_the_angles_that_are_tabulated_with_it():
    link = he3.Pinhole(0.5)
    angles, energy = tuple(np.linspace(0.02, 1, 17)), np.linspace(-12, 12, 501)
    together = tabulate_lead(leads(link)[0], link.relaxation, angles, 22, 1e-5)
    for k_z, table in zip(angles, together, strict=True):
        (alone,) = tabulate_lead(leads(link)[0], link.relaxation, (k_z,), 22, 1e-5)
        assert np.array_equal(alone.edges, table.edges)
        np.testing.assert_allclose(lookup(table, energy, 0.0), lookup(alone, energy, 0.0), 1e-12)
