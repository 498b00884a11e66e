"""Runs the tool and workflow tests in a real Galaxy. Start it with scripts/test-galaxy."""

import argparse
import contextlib
import csv
import functools
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bioblend.galaxy.dataset_collections import CollectionDescription, HistoryDatasetElement
from galaxy.tool_util.verify import interactor
from server import SLOTS, TOOLS, USER, running_galaxy

DATA = TOOLS / "test-data"
DATATYPES = {
    "ab1": "ab1",
    "bam": "unsorted.bam",
    "fasta": "fasta",
    "fasta.gz": "fasta.gz",
    "fastq": "fastqsanger",
    "fastq.gz": "fastqsanger.gz",
    "gfa": "gfa1",
    "toml": "toml",
}
ROLES = ("forward", "reverse")
TESTS_AT_ONCE = 6
JOB_SECONDS = 1800
NAME = """it's "a b" $(echo ran) `echo ran`; $HOME"""


def uploads_of(client):
    """Each test file as a dataset. They go up once, in one job, since a job costs Galaxy many seconds."""
    files = sorted(DATA.iterdir())
    elements = [
        {"src": "path", "path": str(file), "name": file.name, "ext": DATATYPES[file.name.partition(".")[2]]}
        for file in files
    ]
    request = {
        "history_id": client.histories.create_history("test data")["id"],
        "targets": [{"destination": {"type": "hdas"}, "elements": elements}],
    }
    started = client.make_post_request(f"{client.url}/tools/fetch", request)
    client.jobs.wait_for_job(started["jobs"][0]["id"], maxwait=JOB_SECONDS)
    return {dataset["name"]: {"src": "hda", "id": dataset["id"]} for dataset in started["outputs"]}


def tests_for(client, folder, multiqc):
    """Each test under its name, the slowest first."""
    tester = interactor.GalaxyInteractorApi(
        galaxy_url=client.base_url,
        master_api_key=client.key,
        api_key=client.key,
        keep_outputs_dir=None,
        test_data=[str(DATA)],
    )
    tester.uploads = uploads_of(client)
    interactor.stage_data_in_history = lambda *_, **__: None  # or each test would upload its files again
    tests = {
        path.name.removesuffix(".gxwf.yml"): functools.partial(check_workflow, client, path, folder)
        for path in sorted(TOOLS.glob("workflows/*.gxwf.yml"))
    }
    tests["names"] = functools.partial(check_names, client, tester.uploads)
    tests["tables"] = functools.partial(check_tables, client, tester.uploads, folder, multiqc)
    for path in sorted(set(TOOLS.glob("*.xml")) - {TOOLS / "macros.xml"}):
        tool = f"assemblyframe_{path.stem}"
        for index in range(len(tester.get_tool_tests(tool))):
            tests[f"{path.stem}-{index + 1}"] = functools.partial(
                interactor.verify_tool, tool, tester, test_index=index, quiet=True, maxseconds=JOB_SECONDS
            )
    return tests


def check_workflow(client, path, folder):
    results = folder / f"{path.name}.json"
    command = [Path(sys.executable).with_name("planemo"), "test", path, "--engine", "external_galaxy"]
    command += ["--galaxy_url", client.base_url, "--galaxy_user_key", client.key, "--no_shed_install"]
    command += ["--no_conda_auto_init", "--no_conda_auto_install", "--test_output_json", results]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert results.exists(), run.stdout + run.stderr
    tests = [test["data"] for test in json.loads(results.read_text())["tests"]]
    problems = [(test.get("execution_problem"), test.get("output_problems")) for test in tests]
    assert {test["status"] for test in tests} == {"success"}, problems


def outputs_of(client, history, tool, inputs):
    """Run a tool, and return its datasets by name."""
    started = client.tools.run_tool(history, tool, inputs)
    client.jobs.wait_for_job(started["jobs"][0]["id"], maxwait=JOB_SECONDS, check=False)
    job = client.jobs.show_job(started["jobs"][0]["id"], full_details=True)
    assert job["state"] == "ok", job["tool_stderr"]
    assert "Compiling" not in job["tool_stderr"], f"{tool} did not find its kernels in the cache"
    return {output: dataset["id"] for output, dataset in job["outputs"].items()}


def check_tables(client, uploads, folder, multiqc):
    """Galaxy's Sort takes our table of contigs, and MultiQC, run as by Galaxy's tool, our summaries."""
    history, work = client.histories.create_history("tables")["id"], folder / "multiqc"
    (work / "inputs").mkdir(parents=True)
    for number, sample in enumerate(("reads", "other")):
        inputs = {
            f"library|{role}": uploads[f"{sample}_{mate}.fastq.gz"] for mate, role in enumerate(ROLES, 1)
        }
        inputs |= {"extra_outputs": ["contig_table", "mqc_table"], "table_format": "tabular"}
        made = outputs_of(client, history, "assemblyframe_assemble", inputs)
        assert client.datasets.show_dataset(made["mqc_table"])["extension"] == "tabular"
        (work / "inputs" / f"file_0_{number}").write_bytes(
            client.datasets.download_dataset(made["mqc_table"])
        )
    sorting = {"input": {"src": "hda", "id": made["contig_table"]}, "column": "2", "header_lines": 1}
    (ordered,) = outputs_of(client, history, "sort1", sorting).values()
    assert b"\ncontig_1\t2000\t" in client.datasets.download_dataset(ordered)

    # For custom content, the tool numbers the files, and describes them in a configuration.
    section = {
        "file_format": "tsv",
        "section_name": "Assemblies",
        "plot_type": "table",
        "pconfig": {"id": "made"},
    }
    configuration = {"custom_data": {"section_0": section}, "sp": {"section_0": {"fn": "file_0_*"}}}
    (work / "config.yaml").write_text(json.dumps(configuration))
    command = [multiqc / "bin" / "multiqc", "inputs", "--filename", "report", "--config", "config.yaml"]
    run = subprocess.run([*command, "--no-version-check"], cwd=work, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    with open(work / "report_data" / "multiqc_made.txt") as table:
        lengths = {row["Sample"]: float(row["Length"]) for row in csv.DictReader(table, dialect="excel-tab")}
    assert lengths == {"reads_1.fastq.gz": 3000, "other_1.fastq.gz": 2000}, lengths


def check_names(client, uploads):
    """A name that a shell would run stays text in each tool; jobs get their cores and the warm cache."""
    history = client.histories.create_history("names")["id"]

    def renamed(dataset):
        copy = client.histories.copy_dataset(history, dataset)["id"]
        assert client.histories.update_dataset(history, copy, name=NAME)["name"] == NAME
        return {"src": "hda", "id": copy}

    def run(tool, inputs):
        return outputs_of(client, history, f"assemblyframe_{tool}", inputs)

    def text(dataset):
        return client.datasets.download_dataset(dataset).decode()

    mates = [renamed(uploads[f"reads_{mate}.fastq.gz"]["id"]) for mate in (1, 2)]
    elements = [HistoryDatasetElement(role, mate["id"]) for role, mate in zip(ROLES, mates, strict=True)]
    pair = client.histories.create_dataset_collection(
        history, CollectionDescription(NAME, "paired", elements)
    )
    several = {"library|type": "several", "library|files": {"values": mates}}
    summary = json.loads(text(run("assemble", several | {"extra_outputs": ["summary"]})["summary"]))
    assert summary["sample"] == NAME, summary["sample"]
    assert summary["reads"]["pairs"] == 450
    assert summary["run"]["threads"] == SLOTS
    run("correct", {"library|type": "paired_collection", "library|pair": {"src": "hdca", "id": pair["id"]}})
    graph = run("overlap", several | {"reduce": True})["overlaps"]
    run("graph", {"source": renamed(graph), "simplify": True})
    table = text(run("stats", {"files": {"values": mates}})["table"])
    assert [row[0] for row in csv.reader(table.splitlines(), "excel-tab")] == ["file", NAME, f"2_{NAME}"], (
        table
    )


def run_tests(tests, wanted):
    """Run those that `wanted` names, by themselves or by their tool; return whether all passed."""
    if unknown := set(wanted) - {*tests, *(name.partition("-")[0] for name in tests)}:
        raise SystemExit(f"There is no test {', '.join(unknown)}. There are: {', '.join(tests)}.")
    names = [name for name in tests if not wanted or {name, name.partition("-")[0]} & set(wanted)]

    def passes(name):
        try:
            tests[name]()
        except Exception:
            print(f"{name}: FAILED\n{traceback.format_exc()}", flush=True)
            return False
        print(f"{name}: passed", flush=True)
        return True

    pool = ThreadPoolExecutor(TESTS_AT_ONCE)
    try:
        passed = sum(pool.map(passes, names))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    print(f"{passed} of {len(names)} tests passed.")
    return passed == len(names)


def main():
    parser = argparse.ArgumentParser(prog="scripts/test-galaxy", description=__doc__)
    parser.add_argument("--galaxy", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--multiqc", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--serve", action="store_true", help="run no tests, and stay up until Ctrl-C")
    parser.add_argument(
        "tests", nargs="*", help="such as graph, assemble-2, isolates or names; by default all"
    )
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder = Path(tempfile.mkdtemp(prefix="assemblyframe-galaxy-"))
    print(f"Starting Galaxy, which takes a few minutes. Its log is {folder / 'galaxy.log'}.", flush=True)
    with running_galaxy(options.galaxy, folder) as client:
        if options.serve:
            print(f"Galaxy is at {client.base_url}, and the API key of {USER} is {client.key}.", flush=True)
            with contextlib.suppress(KeyboardInterrupt):
                signal.pause()
        elif not run_tests(tests_for(client, folder, options.multiqc), options.tests):
            raise SystemExit(f"Galaxy's log and data are kept in {folder}.")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
