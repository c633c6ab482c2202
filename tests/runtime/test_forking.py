import gc
import weakref

from dcsim.runtime.forking import Beside


class Knot:
    def __init__(self):
        self.itself = self


def test_the_child_leaves_the_garbage_of_its_parent_alone():
    def is_collected():
        gc.collect()
        return garbage() is None

    gc.collect()
    garbage = weakref.ref(Knot())
    beside = Beside(is_collected, may_fork=True)
    assert beside.result() == (beside._child is None)
    beside.close()
