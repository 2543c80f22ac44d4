"""What each command does, once its flags are parsed."""

from typing import TYPE_CHECKING

from mecmodels.core.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels.cli.actions.check import run_check
    from mecmodels.cli.actions.generate import run_generate
    from mecmodels.cli.actions.library import run_record, run_verify
    from mecmodels.cli.actions.listing import run_list
    from mecmodels.cli.actions.solve import run_solve
    from mecmodels.cli.actions.validate import run_validate
    from mecmodels.cli.actions.verify import run_verify_certificate

__all__ = [
    "run_check",
    "run_generate",
    "run_list",
    "run_record",
    "run_solve",
    "run_validate",
    "run_verify",
    "run_verify_certificate",
]
__getattr__ = lazy_exports(__name__)
