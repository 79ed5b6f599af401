from . import control as control
from . import degrading as degrading
from . import fitting as fitting
from . import parallel as parallel
from . import studies as studies

PATH: str
