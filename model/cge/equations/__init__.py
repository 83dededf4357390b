"""The model's conditions, family by family. `model.cge.statement` calls them in order.

| MEG-Ismea    | subject                         | modules                               |
| ------------ | ------------------------------- | ------------------------------------- |
| 5.1 to 5.3   | production                      | `production`, `purchases`, `supply`   |
| 5.1.2, 5.4-5 | land and set-aside              | `factors`, `set_aside`                |
| 5.6 to 5.9   | intervention and the quota      | `trade`, `production`                 |
| 5.10, 5.11   | investment                      | `investment`                          |
| 5.12 to 5.20 | households                      | `households`, `transfers`             |
| 5.21         | herds                           | `ownership`                           |
| 5.22 to 5.24 | the government                  | `government`, `taxes`                 |
| 5.25 to 5.30 | trade                           | `exports`, `imports`, `margins`       |
| 5.31 to 5.41 | markets                         | `trade`, `factors`, `closure`         |
| MEG-R        | decoupling, balance of payments | `single_payment`, `foreign`           |

Every CES and CET is a `nests.Nest`. `economy.Economy` holds the prices, the demands and the ledger
that the families share. `problem.pair(x, f)` states that `f` is zero, or above zero where `x` is on
its lower bound.
"""
