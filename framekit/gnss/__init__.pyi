from ._fix import DOP as DOP
from ._fix import Fix as Fix
from ._records import BroadcastSource as BroadcastSource
from ._records import Record as Record
from ._records import Records as Records
