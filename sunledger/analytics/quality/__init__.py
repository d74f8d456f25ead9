"""Quality flags. A flag keeps a reading out of the figures that it would corrupt, and no others."""
