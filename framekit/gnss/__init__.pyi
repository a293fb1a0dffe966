from ._fix import DOP as DOP
from ._fix import Fix as Fix
