"""The public Python API, which `sunledger` exports: a workspace's views, and the analytics on pandas objects."""
