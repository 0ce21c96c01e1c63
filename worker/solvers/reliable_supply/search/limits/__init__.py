"""Problems with limits on cost, distance or reliability."""
