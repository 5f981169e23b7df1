"""Evaluates one expression with python-vaultwarden's clients, and prints its value.

Standard input is JSON: the expression, and the settings of `admin`, of `client`, or of both.
"""

import json
import sys
from uuid import UUID

from pydantic_core import to_jsonable_python
from vaultwarden.clients.bitwarden import BitwardenAPIClient
from vaultwarden.clients.vaultwarden import VaultwardenAdminClient
from vaultwarden.models.bitwarden import get_organization

request = json.load(sys.stdin)
names = {"UUID": UUID, "get_organization": get_organization}
for name, kind in [("admin", VaultwardenAdminClient), ("client", BitwardenAPIClient)]:
    if name in request:
        names[name] = kind(**request[name])
json.dump(to_jsonable_python(eval(request["expression"].strip(), names), by_alias=False), sys.stdout)
