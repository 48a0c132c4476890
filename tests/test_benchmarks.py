from baselines import benchmarks
from baselines.runner import UnfinishedError


def test_a_network_that_does_not_finish_leaves_the_others_their_threads(monkeypatch):
    def solve(request, task, model, threads, cores):
        if model.name == "hard":
            raise UnfinishedError("memory")
        return {"quick": 0.1, "slow": 2.0}[model.name] / threads

    monkeypatch.setattr(benchmarks, "_task", solve)
    rows = benchmarks.threads({"prepared": {name: (name, {"auto_cost": 1}) for name in ("hard", "quick", "slow")}})
    assert [(row["subject"], row.get("ours"), row.get("reference")) for row in rows] == [
        ("hard did not finish: memory", None, None),
        ("slow", 1.0, 2.0),
    ]
