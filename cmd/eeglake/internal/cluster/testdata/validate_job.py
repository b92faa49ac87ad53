"""Checks manifests against Kubernetes' own schema, and prints them as JSON."""

import json
import sys
from pathlib import Path

import kubernetes_validate
import yaml

# The first release in which backoffLimitPerIndex is stable.
KUBERNETES_VERSION = "1.33"


def main() -> None:
    results = []
    for path in sys.argv[1:]:
        manifest = yaml.safe_load(Path(path).read_text(encoding="utf-8"))
        problem = ""
        try:
            kubernetes_validate.validate(manifest, KUBERNETES_VERSION, strict=True)
        except kubernetes_validate.ValidationError as error:
            problem = error.message
        results.append({"problem": problem, "pod": manifest["spec"]["template"]["spec"]})
    print(json.dumps(results))


if __name__ == "__main__":
    main()
