from typing import final

@final
class RecentGaps: ...
