"""From written stamps to wall times (`stamps`), and from those to the interval of each row (`intervals`)."""
