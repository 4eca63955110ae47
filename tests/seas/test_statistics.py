"""A sea's analysis, of the record that linear theory gives: the answer is then linear theory's."""

import numpy as np
import pytest

from foamcouple.analysis.sea.sample import Sample
from foamcouple.analysis.sea.transfer import Transfer
from foamcouple.coupling.channels import channels
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.experiments.sea.experiment import waves_of
from foamcouple.model import load_case
from foamcouple.runs.outcome import make_record
from foamcouple.runs.planning import plan_run
from foamcouple.runs.simulation import _initial_metadata

GROUP = {"sea": {"peak_period": 1.6, "focus": {"crest": 0.03}}}


@pytest.fixture
def analysed(cases):
    def row(values):
        case = load_case(cases / "sea.toml", values | {"run.quality": "draft"})
        (single,) = experiment_of(case).singles(case)
        plan, waves = plan_run(single), waves_of(single)
        metadata = _initial_metadata(plan, [])
        metadata.periods = metadata.least_periods
        names = [channel.name for channel in channels(plan.flume.device, plan.flume.gauges)]
        table = np.zeros((metadata.periods * metadata.steps_per_period + 1, len(names)))
        table[:, 0] = np.arange(len(table)) * metadata.time_step
        record, transfer = (
            make_record(single, metadata, names, table),
            Transfer.from_document(metadata.linear["curve"]),
        )
        exact = (
            Sample(record, waves, transfer.centre)
            .by_linear_theory(waves.at(transfer.centre), transfer)
            .record
        )
        table[:, [names.index(name) for name in exact.names]] = exact.values
        table[:, names.index("bodies.box.pto_force")] = -975 * exact["bodies.box.rate"]
        table[:, names.index("bodies.box.force_x")] = exact["bodies.box.position"]
        return experiment_of(single).results(single, record, metadata)

    return row


def test_waves_that_the_gauges_cannot_separate_count_once(analysed):
    row = analysed({"gauges.weather": [-3.7, -2.5]})
    assert row["power"] == pytest.approx(row["linear"]["power"], rel=1e-3)
    assert row["bodies"]["box"]["rms_motion"] == pytest.approx(
        row["linear"]["bodies"]["box"]["rms_motion"], rel=1e-3
    )
    assert row["unseparated"] > 0.05 and "The gauges cannot separate" in row["warnings"][0]


def test_a_groups_means_are_all_over_its_own_duration(analysed):
    row = analysed(GROUP)
    assert row["bodies"]["box"]["rms_force_x"] == pytest.approx(row["bodies"]["box"]["rms_motion"], rel=0.02)
    assert row["sample"]["power"] == pytest.approx(row["power"], rel=0.03)
    assert not any("Raise sea.duration" in text for text in row["warnings"])


def test_a_group_that_would_miss_the_device_is_refused(analysed):
    with pytest.raises(InputError, match="sea.focus.x and sea.focus.time: only .* would pass the device"):
        analysed(GROUP | {"sea.focus.x": 45.0})
