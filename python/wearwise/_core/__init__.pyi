from . import control as control
from . import degrading as degrading
from . import fitting as fitting
from . import forecast as forecast
from . import parallel as parallel
from . import studies as studies
from . import worklist as worklist

PATH: str
