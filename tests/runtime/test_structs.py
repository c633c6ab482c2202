"""Structs and their hooks, as compiled code sees them."""

import pickle
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numba
import numpy as np
import pytest

from dcsim.arrays import Floats
from dcsim.runtime.structs import Matrix, Row, Struct, Structs, Vector


class Item(Row):
    is_sold: bool
    price: float


class Discount(Struct):
    share: float


class Sizes(NamedTuple):
    width: int
    lengths: Floats


class Shop(Struct):
    items: Vector[Item]
    table: Matrix[int]
    sizes: Sizes
    discounts: Structs[Discount]
    charge: Callable[[Discount, float], float] | None
    takings: float = 0.0
    is_open: bool = True


def shop(charge=None):
    return Shop(
        items=Item.table(3, price=[10, 20, 40]),
        table=np.arange(6).reshape(3, 2).T,
        sizes=Sizes(7, [1, 2]),
        discounts=Structs(Discount(share=share) for share in (0, 0.5, 0.25)),
        charge=charge,
    )


@numba.njit(nogil=True)
def sell(shop):
    for number, item in enumerate(shop.items):
        price = shop.charge(shop.discounts[number], item.price) if shop.charge else item.price
        shop.takings += price
        item.is_sold = True
    shop.is_open = False
    return shop.table[1, 2], shop.sizes.width + shop.sizes.lengths.sum()


def discounted(discount, price):
    return price * (1 - discount.share)


@numba.njit
def twice_discounted(own, discount, price):
    return price * (1 - discount.share) * (1 - own.share)


@pytest.mark.parametrize(
    ("charge", "takings"),
    [
        (None, 70),
        (discounted, 50),
        (numba.njit(discounted), 50),
        (partial(twice_discounted, Discount(share=0.5)), 25),
    ],
)
def test_compiled_code_reads_and_writes_the_fields_and_calls_any_hook(charge, takings):
    assert sell(own := shop(charge)) == (5, 10)
    assert (own.takings, own.is_open, Item.read(own.items, 2).is_sold) == (takings, False, True)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_an_exception_in_python_ends_the_compiled_loop(error):
    def charge(discount, price):
        if discount.share:
            raise error
        return price

    with pytest.raises(error):
        sell(own := shop(charge))
    assert own.takings == 10


def test_a_copy_has_memory_of_its_own():
    first = shop(discounted)
    first.takings = 100
    first.discounts[0] = Discount(share=1)
    sell(copy := pickle.loads(pickle.dumps(first)))
    assert (first.takings, copy.takings, first.items["is_sold"].any()) == (100, 140, False)


def test_a_field_that_does_not_fit_is_refused_and_not_read_as_garbage():
    with pytest.raises(TypeError, match="shares"):
        Discount(shares=1)
    with pytest.raises(TypeError, match="dimensions"):
        shop().replaced(table=[1, 2])
    with pytest.raises(AttributeError):
        shop().table = np.zeros((1, 1))
