"""Shares a part of one core fairly."""

from collections.abc import Hashable


class Budget:
    """A run is paid for afterwards, as its cost is not known before.

    Its account may run again once it is out of debt. Income is split evenly among the debtors, so a
    cheap method keeps its pace while a heavy one is thinned. Nothing is saved up for a later burst.
    """

    def __init__(self, share: float, now_s: float) -> None:
        self._share = share
        self._now_s = now_s
        self._debts_s: dict[Hashable, float] = {}

    def advance(self, now_s: float) -> None:
        income_s, self._now_s = self._share * (now_s - self._now_s), now_s
        debts_s = self._debts_s
        debtors = sorted(debts_s, key=debts_s.__getitem__)
        for served, account in enumerate(debtors):
            paid_s = min(debts_s[account], income_s / (len(debtors) - served))
            income_s -= paid_s
            debts_s[account] -= paid_s
            if debts_s[account] <= 0:
                del debts_s[account]

    def allows(self, account: Hashable) -> bool:
        return account not in self._debts_s

    def charge(self, account: Hashable, cpu_s: float) -> None:
        self._debts_s[account] = self._debts_s.get(account, 0.0) + cpu_s
