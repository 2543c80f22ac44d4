"""`mecmodels verify`"""

from pathlib import Path

import mecmodels
from mecmodels.cli.output import leave, print_facts
from mecmodels.core.records.instance import Instance
from mecmodels.io.codecs.json import strict_json
from mecmodels.report.tabulation.text import proof_gap


def run_verify_certificate(instance: Instance, certificate: Path, as_json: bool) -> None:
    found = mecmodels.verify(instance, certificate)
    if as_json:
        print(strict_json(found.to_dict()))
    else:
        print_facts(
            {
                "valid": "yes" if found.valid else "no",
                "reason": found.reason,
                "infeasible": "yes" if found.infeasible else None,
                "objective": found.objective,
                "bound": found.bound,
                "gap": proof_gap(found.gap),
            }
        )
    leave(interrupted=False, failed=not found.valid)
