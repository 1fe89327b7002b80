"""The nodes of a stock: its shelf, and the orders that are on their way."""

from __future__ import annotations

from ftsim.model.elements import Stock
from ftsim.model.laws import Erlang
from ftsim.plan.circuit import DELIVERY, GRT, STOCK, Circuit, Lead, Shelf


def add_stock(circuit: Circuit, stock: Stock, pays: bool) -> None:
    """After the boxes. An event and its stock name each other once for each part that it takes."""
    events = [circuit.named[name] for name in stock.parts.elements()]
    prices = (float(stock.cost), float(stock.holding)) if pays else ()
    shelf = circuit.named_stocks[stock.name] = circuit.add(
        STOCK, stock.name, events, Shelf(stock.size, *prices)
    )
    for lead in _leads(stock):
        delivery = circuit.add(DELIVERY, stock.name, (), lead)
        circuit[delivery].ties.append(shelf)
        circuit[shelf].ties.append(delivery)
    for event in events:
        circuit[event].ties.append(shelf)
    for box in dict.fromkeys(box for event in events for box in circuit.tied(event, GRT)):
        circuit[box].ties.append(shelf)


def _leads(stock: Stock) -> list[Lead]:
    """The orders in one exponential stage need only be counted. With any other law each needs a clock."""
    if isinstance(stock.lead, Erlang):
        stages = stock.lead.phases
        return [Lead(Erlang(stock.lead.rate), (stage + 1) % stages) for stage in range(stages)]
    return [Lead(stock.lead)] * stock.most_orders
