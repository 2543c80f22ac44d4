"""Each command's arguments, flags and help."""

from functools import partial, reduce
from pathlib import Path
from typing import Annotated, Any

import typer

import mecmodels
from mecmodels.cli import actions, flags


def _loaded(
    instance: "str | mecmodels.Instance", extend: list[str] | None, monotone: bool
) -> "mecmodels.Instance":
    if monotone and not extend:
        raise mecmodels.InputError("--monotone: has no effect without --extend")
    return reduce(partial(mecmodels.extend, monotone=monotone), extend or (), mecmodels.load(instance))


def validate(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SUITE|FILE|DIR]...",
            help="Also study files (.toml) and library names. By default the suite 'quick'.",
        ),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="M",
            help="One of ours, NAME+completed, or file.py:function; also as 'LABEL=METHOD(KEY=VALUE, ...)'. "
            "Repeatable; by default 'exact' and every heuristic.",
        ),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="M", help="Test every method against this method or label.")
    ] = None,
    repeats: Annotated[
        int | None, typer.Option(metavar="N", help="Runs of each heuristic on each instance [default: 1].")
    ] = None,
    solutions: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="DIR|FILE", help="Score solutions named like their instances, or stacked like a data set."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the rows and the report here; run again to resume."),
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Run everything again; stored rows are kept aside.")
    ] = False,
    jobs: flags.Jobs = 1,
    scheduler: flags.Scheduler = None,
    threads: flags.Threads = None,
    solver: flags.Solver = None,
    formulation: flags.Formulation = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each run [default: 60].")
    ] = None,
    gap: flags.Gap = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Each run's seed follows from this and its instance.")
    ] = 0,
    options: flags.Options = None,
    extend: flags.Extend = None,
    monotone: flags.Monotone = False,
    plugins: flags.Plugins = None,
) -> None:
    """Measure methods against proven optima, and print the gap table."""
    actions.run_validate(
        targets or ["quick"],
        methods or None,
        solutions=solutions or [],
        out=out,
        fresh=fresh,
        baseline=baseline,
        repeats=repeats,
        extend=extend,
        monotone=monotone,
        jobs=jobs,
        scheduler=scheduler,
        threads=threads,
        time_limit=... if time_limit is None else time_limit,
        gap=gap,
        seed=seed,
        options=flags.method_options(options, solver=solver, formulation=formulation),
    )


def solve(
    instance: flags.InstanceFile,
    method: Annotated[
        str,
        typer.Option(
            metavar="M", help="See 'mecmodels list methods'; or NAME+completed, or file.py:function."
        ),
    ] = "exact",
    solver: flags.Solver = None,
    formulation: flags.Formulation = None,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    options: flags.Options = None,
    as_json: flags.AsJson = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the result.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the solution: .png, .svg or .pdf.")
    ] = None,
    plot_trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw how the solution and the bound moved.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a proof for 'verify': .json or .json.gz.")
    ] = None,
    extend: flags.Extend = None,
    monotone: flags.Monotone = False,
    plugins: flags.Plugins = None,
) -> None:
    """Solve one instance. Ctrl-C returns the best solution and bound so far."""
    arguments = {"time_limit": time_limit, "gap": gap, "seed": seed} | flags.method_options(
        options, solver=solver, formulation=formulation
    )
    if threads is not None:
        arguments["threads"] = threads
    if certificate is not None:
        arguments["certificate"] = certificate
    actions.run_solve(
        _loaded(instance, extend, monotone),
        method,
        arguments,
        as_json=as_json,
        output=output,
        plot=plot,
        plot_trace=plot_trace,
    )


def check(
    instance: flags.InstanceFile,
    solution: Annotated[
        str,
        typer.Argument(
            metavar="SOLUTION", help="A solution or result file, or a solver's own solution file."
        ),
    ],
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for the search for the optimum.")
    ] = 60,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="The exported model of a solver's file [default: the one beside it]."
        ),
    ] = None,
    as_json: flags.AsJson = False,
    extend: flags.Extend = None,
    monotone: flags.Monotone = False,
    completion_time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for completing the continuous decisions.")
    ] = 60,
    plugins: flags.Plugins = None,
) -> None:
    """Check a solution and measure its gap. The discrete decisions are enough."""
    actions.run_check(
        _loaded(instance, extend, monotone),
        solution,
        time_limit=time_limit,
        model=model,
        as_json=as_json,
        completion_time_limit=completion_time_limit,
    )


def verify(
    instance: flags.InstanceFile,
    certificate: Annotated[Path, typer.Argument(metavar="CERTIFICATE", help="From 'solve --certificate'.")],
    as_json: flags.AsJson = False,
    plugins: flags.Plugins = None,
) -> None:
    """Check a certificate in rigorous arithmetic, with none of the code that made it."""
    actions.run_verify_certificate(mecmodels.load(instance), certificate, as_json)


def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="See 'mecmodels list problems'.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE|DIR", help="A .json, .json.gz, .mat or .npz file, or a folder."
        ),
    ],
    preset: Annotated[str | None, typer.Option(metavar="P", help="See 'mecmodels list presets'.")] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a value of the preset.")
    ] = None,
    seed: flags.Seed = 0,
    count: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=10**6, help="How many, with consecutive seeds; .npz and .mat stack them."
        ),
    ] = 1,
    label: Annotated[
        bool, typer.Option("--label", help="Add the optimal decisions, to a .npz or .mat file.")
    ] = False,
    time_limit: flags.TimeLimit = 60,
    jobs: flags.Jobs = 1,
    scheduler: flags.Scheduler = None,
    sites: flags.Sites = None,
    site_columns: flags.Columns = None,
    site_unit: flags.Unit = None,
    site_sheet: flags.Sheet = None,
    merge_within_m: flags.MergeWithin = None,
    user_positions: flags.UserPositions = None,
    user_columns: flags.Columns = None,
    user_unit: flags.Unit = None,
    user_sheet: flags.Sheet = None,
    near: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="The centre for --nearest; or X,Y.")
    ] = None,
    nearest: Annotated[
        int | None, typer.Option(metavar="N", help="Use only the N sites nearest the centre.")
    ] = None,
    plugins: flags.Plugins = None,
    extend: flags.Extend = None,
    monotone: flags.Monotone = False,
) -> None:
    """Draw seeded instances, or a labelled data set."""
    values: dict[str, Any] = flags.changes(changes)
    real = {
        "sites": sites,
        "site_columns": site_columns,
        "site_unit": site_unit,
        "site_sheet": site_sheet,
        "merge_within_m": merge_within_m,
        "user_positions": user_positions,
        "user_columns": user_columns,
        "user_unit": user_unit,
        "user_sheet": user_sheet,
        "near": near and near.split(","),
        "nearest": nearest,
    }
    values |= {name: value for name, value in real.items() if value is not None}
    labelling = {"time_limit": time_limit, "jobs": jobs, "scheduler": scheduler} if label else None
    extended = partial(_loaded, extend=extend, monotone=monotone)
    actions.run_generate(problem, preset, values, range(seed, seed + count), output, labelling, extended)


def export(
    instance: flags.InstanceFile,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A model (.nl, .lp, .mps, .gms, .cip) or an instance (.json, .mat, .npz).",
        ),
    ],
    formulation: flags.Formulation = None,
    extend: flags.Extend = None,
    monotone: flags.Monotone = False,
    plugins: flags.Plugins = None,
) -> None:
    """Write an instance's model for another solver, or the instance in another format."""
    print(*mecmodels.export(_loaded(instance, extend, monotone), output, formulation), sep="\n")


def list_(
    topic: Annotated[flags.Topic, typer.Argument()] = flags.Topic.PROBLEMS,
    as_json: flags.AsJson = False,
    plugins: flags.Plugins = None,
) -> None:
    """List the problems, methods, formulations, presets, library instances or suites."""
    actions.run_list(topic, as_json)


def verify_library(
    targets: Annotated[
        list[str] | None, typer.Argument(metavar="[SUITE|NAME]...", help="By default all.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="For each proof; 0 checks only what is stored.")
    ] = 300,
    certify: Annotated[
        bool, typer.Option("--certify", help="Prove by a certificate, wherever the library lists one.")
    ] = False,
    folder: flags.LibraryFolder = None,
) -> None:
    """Check every checksum and solution, and repeat every proof."""
    actions.run_verify(targets or ["all"], time_limit, certify, folder)


def record(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A library instance.")],
    solution: Annotated[
        Path | None, typer.Argument(metavar="[SOLUTION]", help="A solution file; without one, run --method.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="The method to run, or to credit with the solution.")
    ] = "exact",
    time_limit: flags.TimeLimit = 600,
    certify: Annotated[
        bool, typer.Option("--certify", help="Make and check a certificate of exact.")
    ] = False,
    folder: flags.LibraryFolder = None,
) -> None:
    """Record a better solution or bound. Bounds come only from running our own methods."""
    actions.run_record(name, solution, method, time_limit, certify, folder)
