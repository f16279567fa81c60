import sys

# structlog imports Rich where it finds it, for coloured tracebacks. These processes have none, and save 6 MB each.
sys.modules["rich"] = None  # type: ignore[assignment]
from controller.runtime.child import main  # noqa: E402

del sys.modules["rich"]
main()
