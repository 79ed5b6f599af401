"""When to inspect, repair and replace equipment that wears out.

Compose a `Study` from an asset, a policy and costs, then `evaluate`, `simulate` or `optimize` it.
To start from inspection records instead, call `plan`.
"""

from wearwise import (
    _batches,
    _control,
    _data,
    _errors,
    _fitting,
    _parts,
    _planning,
    _search,
    _verbs,
)
from wearwise._batches import *
from wearwise._bridge import vector_path
from wearwise._control import *
from wearwise._data import *
from wearwise._errors import *
from wearwise._fitting import *
from wearwise._parts import *
from wearwise._planning import *
from wearwise._search import *
from wearwise._verbs import *

__version__ = "0.1.0"

__all__ = ["vector_path"]
__all__ += _errors.__all__
__all__ += _parts.__all__
__all__ += _verbs.__all__
__all__ += _search.__all__
__all__ += _batches.__all__
__all__ += _control.__all__
__all__ += _data.__all__
__all__ += _fitting.__all__
__all__ += _planning.__all__
