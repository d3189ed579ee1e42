"""Defaults that are amounts of money. They suit euros or dollars, and the setting `money_scale` converts them all."""


class DefaultMoney(float):
    """Marks a default, so that it can be told from the same amount given by a user."""


def in_local_money(amount: float, money_scale: float) -> float:
    """Scale a default, and leave a user's own amount as it is."""
    return amount * money_scale if isinstance(amount, DefaultMoney) else amount
