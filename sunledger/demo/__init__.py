"""The example workspace: the real plant at Jericho, and a simulated one that shows every feature."""

DEMO_FOLDER = "sunledger-demo"
