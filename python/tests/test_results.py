"""Results: their figures, their text, their warnings, their charts and their files."""

import json
import pickle
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.io

import drro


def test_a_design_has_the_figures_and_the_bytes_of_the_command(command, example_file):
    path = example_file("inventory")
    printed = json.loads(command("synth", path, "-o", "theirs.drro", "--json").stdout)
    design = drro.synth(path)
    design.save(Path("ours.drro"))
    assert Path("ours.drro").read_bytes() == Path("theirs.drro").read_bytes()
    assert set(printed) == set(json.loads(design.to_json()))
    for key, value in printed.items():
        if not isinstance(value, list | dict) and key != "solve_seconds":
            assert getattr(design, key) == value
    assert design.margins["disk_phase"] == printed["margins"]["disk_phase"]


def test_results_print_as_the_command_does(command, example_file, inventory_design):
    path = example_file("inventory")
    inventory_design.save("t.drro")
    for result, line in [
        (drro.inspect("t.drro"), ["inspect", "t.drro"]),
        (drro.Table("t.drro"), ["inspect", "t.drro"]),
        (drro.sweep(path, [0, 0.5, 1]), ["sweep", path, "--delta", "0:1:3"]),
        (drro.simulate(path, episodes=9, seed=4), ["simulate", path, "--episodes=9", "--seed=4"]),
    ]:
        assert f"{result}\n" == command(*line).stdout


def test_every_declared_attribute_exists(inventory, servo, inventory_design, servo_design):
    designs = [inventory_design, servo_design]
    pairs = list(zip([inventory, servo], designs, strict=True))
    simulations = [drro.simulate(*pair, episodes=2) for pair in pairs]
    episodes = [simulation.drro.trajectory for simulation in simulations]
    for both_kinds in [
        designs,
        simulations,
        episodes,
        [simulation.drro for simulation in simulations],
        [drro.inspect(design) for design in designs],
        [drro.verify(*pair) for pair in pairs],
    ]:
        for name in type(both_kinds[0]).__annotations__:
            assert any(hasattr(result, name) for result in both_kinds), name


def test_findings_are_warnings_at_the_callers_line(inventory):
    inventory["plant"]["dt"] = 0.1
    with pytest.warns(drro.FindingWarning, match="plant.time") as caught:
        design = drro.synth(inventory)
    assert caught[0].filename == __file__
    assert str(caught[0].message) == design.findings[0].message


def test_an_unstable_loop_does_not_pass(servo, servo_design):
    with pytest.warns(drro.FindingWarning) as caught:
        result = drro.verify(servo, controller=servo_design.statespace(), sign="minus")
    assert {"unstable", "failed"} <= {warning.message.kind for warning in caught}
    assert (result.passed, result.worst_case_regret, result.margins) == (False, np.inf, None)
    with pytest.raises(drro.SolveError):
        result.check()
    with pytest.warns(drro.FindingWarning), pytest.raises(drro.SolveError):
        drro.margins(servo, gain=1)


def test_a_limit_on_the_regret_is_checked(inventory, inventory_design):
    regret = inventory_design.worst_case_regret
    drro.verify(inventory, inventory_design, max_regret=1.01 * regret).check()
    with pytest.warns(drro.FindingWarning):
        assert not drro.verify(inventory, inventory_design, max_regret=0.99 * regret).passed


def test_a_failed_solve_is_no_value_error(servo):
    with pytest.raises(drro.SolveError, match="margin") as caught:
        drro.synth(servo | {"plant": servo["plant"] | {"A": [[0, 1], [30, 0]]}}, margin=60)
    assert not isinstance(caught.value, ValueError)


def test_a_sweep_has_the_figures_and_tables_of_synth(inventory, servo):
    result = drro.sweep(inventory, np.array([0.25, 0.5], dtype="f4"), tables=True)
    designs = [drro.synth(inventory, delta=delta) for delta in result.delta]
    assert result.tables == [design.table for design in designs]
    assert result.ce.worst_case_regret == pytest.approx([design.ce_regret for design in designs])
    assert [point.drro.worst_case_regret for point in result] == [*result.drro.worst_case_regret]
    assert drro.inspect(result[1]).delta == 0.5

    result = drro.sweep(servo, drift=[0.5, 1, 2])
    assert result.drro.worst_case_regret[1] == pytest.approx(drro.synth(servo).worst_case_regret)
    assert np.all(np.diff(result.drro.worst_case_regret) > 0)
    assert np.isnan(result.dro.worst_case_regret).all()


def test_a_simulation_plays_the_given_disturbances(inventory):
    record = np.random.default_rng(2).normal(size=(20, 1))
    episode = drro.simulate(inventory, disturbances=record).drro.trajectory
    a, b, xi = (np.array(inventory["plant"][key]) for key in ("A", "B", "Xi"))
    following = episode.states @ a.T + episode.inputs @ b.T + record @ xi.T
    np.testing.assert_allclose(episode.states[1:], following[:-1], atol=1e-12)

    law = drro.simulate(inventory, mean=0.3, covariance=0.5, episodes=2).law
    assert (law.mean.tolist(), law.covariance.tolist()) == ([0.3], [[0.5]])


def test_options_of_the_other_controller_are_refused(inventory, servo, servo_design):
    for call, problem, options in [
        (drro.simulate, inventory, {"steps": 10}),
        (drro.simulate, inventory, {"law": "quiet"}),
        (drro.simulate, inventory, {"table": servo_design}),
        (drro.simulate, servo, {"from_states": True}),
        (drro.simulate, servo, {"load_step": 0.1}),
        (drro.simulate, servo, {"load_step": (0.1, 2.5)}),
        (drro.sweep, inventory, {"drift": [1, 2]}),
        (drro.sweep, servo, {"delta": []}),
        (drro.verify, inventory, {"gain": np.ones((2, 2))}),
        (drro.verify, inventory, {"controller": (1, 1, 1, 1)}),
    ]:
        with pytest.raises(ValueError, match=next(iter(options))):
            call(problem, **options)


def test_a_notebook_gets_charts_and_names_stay_text(inventory, servo):
    servo["names"]["outputs"] = inventory["names"]["inputs"] = ["<script>&"]
    for result in [
        drro.synth(inventory),
        drro.synth(servo),
        drro.sweep(inventory, [0, 1]),
        drro.sweep(servo, drift=[1, 2]),
        drro.simulate(inventory, episodes=1),
        drro.simulate(servo, steps=3000, episodes=1),
    ]:
        page = result._repr_html_()
        assert "<script>" not in page
        charts = re.findall("<svg.*?</svg>", page, re.DOTALL)
        assert len(charts) >= 2
        for chart in charts:
            assert ElementTree.fromstring(chart).findall(".//{*}polyline")


def test_a_report_is_the_commands_page(command, example_file):
    path = example_file("inventory")
    assert command("report", path, "-o", "theirs.html").returncode == 0
    page = drro.report(path, "ours.html")
    assert Path("ours.html").read_bytes() == Path("theirs.html").read_bytes()
    assert page.charts["radius"].svg in page.html


@pytest.mark.parametrize(
    ("form", "options"),
    [("c", {}), ("rust", {}), ("st", {}), ("mat", {}), ("hex", {"address": 0x8000})],
)
def test_exports_are_the_commands_files(command, inventory_design, servo_design, form, options):
    flags = [f"--{name}={value}" for name, value in options.items()]
    for design in (inventory_design, servo_design):
        design.save("t.drro")
        files = drro.export(design, "out", format=form, **options).files
        written = {name: Path(name).read_bytes() for name in files}
        for name in files:
            Path(name).unlink()
        assert command("export", "t.drro", "--format", form, "-o", "out", *flags).returncode == 0
        assert written == {name: Path(name).read_bytes() for name in files}


def test_matlab_gets_the_system_that_python_control_gets(servo_design):
    drro.export(servo_design, "servo.mat", format="mat")
    saved, system = scipy.io.loadmat("servo.mat"), servo_design.statespace()
    for name in "ABCD":
        np.testing.assert_array_equal(saved[name], getattr(system, name))


def test_nothing_is_written_over_an_input_or_unasked(example_file):
    path = example_file("inventory")
    before, design = path.read_bytes(), drro.synth(path)
    for target, fault in [(path.name, "overwritten"), ("absent/t.drro", "folder")]:
        with pytest.raises(ValueError, match=fault):
            design.save(target)
    assert list(drro.export(design, format="c").files) == ["drro.h", "drro.c"]
    assert (list(Path().iterdir()), path.read_bytes()) == ([Path(path.name)], before)


def test_a_damaged_table_is_refused(inventory_design):
    with pytest.raises(ValueError, match="CRC"):
        drro.Table(bytes(inventory_design.table)[:-8] + b"damaged!")


def test_an_upload_to_no_device_fails(inventory_design, tmp_path):
    with pytest.raises(drro.Error, match="absent"):
        drro.upload(inventory_design, str(tmp_path / "absent"))


def test_results_and_errors_survive_pickling(example_file):
    path = example_file("inventory")
    design = drro.synth(path)
    saved = pickle.dumps(design)
    copy = pickle.loads(saved)
    assert (copy.table, copy.margins, str(copy)) == (design.table, design.margins, str(design))
    assert drro.verify(copy.problem, copy).fingerprint_matches

    path.write_text(path.read_text("utf-8").replace("R = 0.25", "R = 1"), "utf-8")
    with pytest.raises(ValueError, match="changed"):
        drro.synth(pickle.loads(saved).problem)
    assert pickle.loads(pickle.dumps(drro.InputError("text", "cost.R"))).key == "cost.R"
