"""What a template holds."""

from dataclasses import dataclass

from labeler import limits
from labeler.arrays import Array
from labeler.fitting.poses import Pose, points_of
from labeler.fitting.template.looks import Looks
from labeler.fitting.template.registration import Registration
from labeler.regions.scene import Scene

WORK_A_PAIR = 20  # of a slot and a region, in the units of the limit on pairs


@dataclass(frozen=True, eq=False)
class Template:
    """A *slot* is a region of the examples, named or not."""

    label_of_slot: Array  # the number of labels stands for none
    places: Array  # [slot, axis], around 0 and with a radius of 1
    usual: Pose  # of the first example
    feature_names: tuple[str, ...]
    features: Array  # [slot, feature]
    # Every region of every example, for scenes in which only looks tell.
    label_of_sample: Array
    samples: Array
    examples: int

    @property
    def axes(self) -> int:
        return int(self.places.shape[1])

    def registration(self, scene: Scene, bias: Array) -> Registration:
        """`bias` is [slot, region]."""
        limits.check("pairs", WORK_A_PAIR * bias.size, scene.source)
        looks = Looks(self.feature_names, self.features, scene, by_peers=True)
        return Registration(self.places, self.usual, points_of(scene, self.axes), looks, bias)
