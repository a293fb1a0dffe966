from ._compare import Comparison as Comparison
from ._compare import Statistics as Statistics
from ._elements import Elements as Elements
from ._look import Look as Look
from ._look import Plan as Plan
from ._passes import Gap as Gap
from ._passes import Pass as Pass
from ._passes import Passes as Passes
