"""Plans that keep every demand within `max_distance`: finding them, cheapening them, counting."""
