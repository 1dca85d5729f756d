"""The entry points of the search on job orders, for one individual on one CPU thread."""

from ..rules.layout import Shop
from .appending import Appender, anneal_appending
from .data import Chain, JobData
from .filling import Filler, anneal_filling


def append_chain(shop: Shop, data: JobData, chain: Chain, scratch: Appender) -> None:
    anneal_appending(shop, data, chain, scratch)


def fill_chain(shop: Shop, data: JobData, chain: Chain, scratch: Filler) -> None:
    anneal_filling(shop, data, chain, scratch)
