"""Swallowed domains, with made-up models in which every column favours one amino acid."""

from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from superfam._assign.nesting import with_swallowed_domains
from superfam._assign.overlaps import Candidate, greedy, in_conflict, match_states_conflict
from superfam._hmm.profiles import local_model
from superfam._kernel.alphabet import BACKGROUND, encode
from superfam._kernel.packing import Profiles

FAVOURED = "WCH"
COLUMNS = 400


def favouring(letter):
    """A model that gives one bit for this letter, and next to nothing for any other."""
    emissions = BACKGROUND.copy()
    emissions[encode(letter)[0]] *= 2
    return local_model(np.tile(emissions / emissions.sum(), (COLUMNS, 1)), np.ones((COLUMNS, 7)))


PROFILES = Profiles.of([favouring(letter) for letter in FAVOURED])


def hit(protein, start, end, model):
    """An ungapped hit of a whole model, scored by the letters that it favours."""
    residues = protein[start - 1 : end]
    bits, size = residues.count(FAVOURED[model]), len(residues)
    return Candidate(model, start, end, 1, size, 2.0 ** (15 - bits), bits, 0, residues, model, size)


def resolved(candidates):
    passed = [candidate for candidate in candidates if candidate.evalue <= 0.01]
    chosen = greedy(passed, match_states_conflict)
    domains = with_swallowed_domains(chosen, candidates, PROFILES, 0.01)
    return sorted(domains, key=lambda domain: domain.start)


def test_a_host_gives_up_the_residues_of_an_inserted_domain():
    protein = "W" * 70 + "C" * 60 + "W" * 70
    host, guest = resolved([hit(protein, 1, 200, 0), hit(protein, 71, 130, 1)])
    assert host.segments() == [(1, 70), (131, 200)]
    assert guest.segments() == [(71, 130)]


def test_a_hit_that_runs_on_into_its_neighbour_is_cut_back():
    protein = "W" * 120 + "C" * 60
    first, second = resolved([hit(protein, 1, 160, 0), hit(protein, 121, 180, 1)])
    assert (first.start, first.end, first.model_end) == (1, 120, 120)
    assert (second.start, second.end) == (121, 180)


def test_a_host_keeps_residues_that_it_explains_as_well_as_the_other_hit():
    protein = "W" * 70 + "WC" * 30 + "W" * 70
    host = hit(protein, 1, 200, 0)
    assert resolved([host, hit(protein, 71, 130, 1)]) == [host]


def test_two_whole_domains_replace_a_long_hit_only_if_they_score_more_together():
    for halves, expected in (("WCC" * 40 + "WHH" * 40, [1, 2]), ("WWC" * 40 + "WWH" * 40, [0])):
        protein = halves + "W" * 20
        hits = [hit(protein, 1, 260, 0), hit(protein, 1, 120, 1), hit(protein, 121, 240, 2)]
        assert min(hits, key=Candidate.rank).model == 0
        assert [domain.model for domain in resolved(hits)] == expected


def test_a_hit_is_not_cut_back_into_conflict_with_a_third_domain():
    protein = "W" * 190 + "C" * 30 + "W" * 21
    hits = [hit(protein, 1, 22, 0), hit(protein, 1, 221, 1), hit(protein, 178, 241, 0)]
    assert resolved(hits) == hits[1:]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.data())
def test_domains_never_conflict_and_spell_the_residues_that_they_span(data):
    runs = st.lists(st.tuples(st.sampled_from(FAVOURED), st.integers(20, 80)), min_size=3)
    protein = "".join(letter * count for letter, count in data.draw(runs))[:COLUMNS]
    places = st.lists(st.integers(1, len(protein)), min_size=2, max_size=2).map(sorted)
    spans = data.draw(st.lists(st.tuples(places, st.integers(0, 2)), max_size=10))
    domains = resolved([hit(protein, *span, model) for span, model in spans])
    assert not any(in_conflict(*pair, match_states_conflict) for pair in combinations(domains, 2))
    for domain in domains:
        text = domain.alignment
        assert domain.evalue <= 0.01
        assert text.replace("-", "").upper() == protein[domain.start - 1 : domain.end]
        assert sum(not c.islower() for c in text) == domain.model_end - domain.model_start + 1
