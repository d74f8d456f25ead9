import numpy as np
import pandas as pd

from sunledger.analytics.array_health.imbalance import used_strings


def test_a_moved_string_is_not_dead_at_either_input_and_a_lost_one_is():
    day = np.arange(20)
    carrying = {"sound": day >= 0, "old": day < 5, "new": day >= 5, "lost": day < 15}
    rows = pd.concat(
        [
            pd.DataFrame({"string": name, "day": day, "deviation_pct": 100.0 * on - 100})
            for name, on in carrying.items()
        ],
        ignore_index=True,
    )
    used = used_strings(rows.assign(device="A", is_connected=True))
    assert used["string"].value_counts().to_dict() == {"sound": 20, "old": 5, "new": 15, "lost": 20}
    assert set(used.loc[used["deviation_pct"] < 0, "string"]) == {"lost"}
