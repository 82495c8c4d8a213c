"""This module lists the items of the reporting guidelines, for the checklist on a page.

STARD (Bossuyt et al. 2015) is for studies with a reference standard, and STARD-BLCM (Kostoulas et
al. 2017) for latent class models. Each item has a reminder in our own words, not its official text.
"""

from typing import NamedTuple

from bayesdiag.inference.method import Reference


class Guideline(NamedTuple):
    """A reporting guideline. `items` maps each item's number, such as '12a', to its reminder."""

    name: str
    reference: Reference
    items: dict[str, str]


STARD = Guideline(
    "STARD 2015",
    Reference(
        "Bossuyt et al. 2015",
        "Bossuyt PM, Reitsma JB, Bruns DE, et al. (2015). STARD 2015: an updated list of "
        "essential items for reporting diagnostic accuracy studies. BMJ 351:h5527.",
    ),
    {
        "1": "A title that shows the paper is about a test's accuracy",
        "2": "The abstract",
        "3": "Why the test is needed, and where in care it would be used",
        "4": "The aims of the study",
        "5": "Prospective or retrospective",
        "6": "Who could take part",
        "7": "How eligible subjects were identified",
        "8": "Place and period of recruitment",
        "9": "Whether everyone in turn was taken, or a selection",
        "10a": "How the test was done",
        "10b": "How the true state was found",
        "11": "Why that reference was chosen",
        "12a": "What counted as a positive test, and whether that was settled beforehand",
        "12b": "What counted as disease by the reference",
        "13a": "What those who read the test knew",
        "13b": "What those who judged the reference knew",
        "14": "The statistical methods",
        "15": "What was done with unclear results",
        "16": "What was done with missing results",
        "17": "Subgroups and covariates, and whether they were planned",
        "18": "The planned sample size, and its reason",
        "19": "The numbers at each stage (of those in the data file)",
        "20": "Who the subjects were",
        "21a": "How ill the diseased were",
        "21b": "What the others turned out to have",
        "22": "Time and treatment between test and reference",
        "23": "The test's results against the true state",
        "24": "The accuracy, with intervals",
        "25": "Harms",
        "26": "Weaknesses and possible biases",
        "27": "What follows for practice",
        "28": "Registration",
        "29": "Where to find the protocol",
        "30": "Who paid, and their part in the work",
    },
)

STARD_BLCM = Guideline(
    "STARD-BLCM",
    Reference(
        "Kostoulas et al. 2017",
        "Kostoulas P, Nielsen SS, Branscum AJ, et al. (2017). STARD-BLCM: standards for the "
        "reporting of diagnostic accuracy studies that use Bayesian latent class models. "
        "Preventive Veterinary Medicine 138:37–47.",
    ),
    {
        **{number: STARD.items[number] for number in "23456789"},
        "1": "A title that names both accuracy and the latent class model",
        "10": "How each test was done",
        "11": "What state the tests all measure, and why these tests",
        "12": "What counted as positive in each test",
        "13": "What the readers of each test knew",
        "14a": "The model, and what it assumes",
        "14b": "The priors, and how the answer moves under others (but not their sources)",
        **{number: STARD.items[number] for number in ("15", "16", "17", "18", "19", "20")},
        "21": "The stages of disease likely among the subjects",
        "22": "Time and treatment between the tests",
        "23": "The tests' results against each other, in each population",
        **{str(number): STARD.items[str(number)] for number in range(24, 31)},
    },
)
