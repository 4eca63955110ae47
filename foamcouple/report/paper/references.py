"""The works that a methods text may cite."""

import re
from collections.abc import Mapping
from typing import NamedTuple


class Article(NamedTuple):
    author: str
    """As BibTeX lists them."""
    year: int
    title: str
    journal: str
    volume: int
    pages: str

    @property
    def short(self) -> str:
        names = [name.partition(",")[0] for name in self.author.split(" and ")]
        return f"{' & '.join(names) if len(names) < 3 else f'{names[0]} et al.'} {self.year}"

    def bibtex(self, key: str) -> str:
        return _entry("article", key, self._asdict() | {"title": f"{{{self.title}}}"})


def _entry(kind: str, key: str, fields: Mapping[str, object]) -> str:
    lines = ",\n".join(f"  {name} = {{{text}}}" for name, text in fields.items())
    return f"@{kind}{{{key},\n{lines}\n}}\n"


_JCP, _JFM, _JFE = (
    "Journal of Computational Physics",
    "Journal of Fluid Mechanics",
    "Journal of Fluids Engineering",
)
ARTICLES = {
    "weller1998": Article(
        "Weller, H. G. and Tabor, G. and Jasak, H. and Fureby, C.", 1998,
        "A tensorial approach to computational continuum mechanics using object-oriented techniques",
        "Computers in Physics", 12, "620--631",
    ),
    "masarati2014": Article(
        "Masarati, P. and Morandini, M. and Mantegazza, P.", 2014,
        "An efficient formulation for general-purpose multibody/multiphysics analysis",
        "Journal of Computational and Nonlinear Dynamics", 9, "041001",
    ),
    "jacobsen2012": Article(
        "Jacobsen, N. G. and Fuhrman, D. R. and Fredsøe, J.", 2012,
        "A wave generation toolbox for the open-source CFD library: OpenFoam",
        "International Journal for Numerical Methods in Fluids", 70, "1073--1088",
    ),
    "hirt1981": Article(
        "Hirt, C. W. and Nichols, B. D.", 1981,
        "Volume of fluid (VOF) method for the dynamics of free boundaries", _JCP, 39, "201--225",
    ),
    "roenby2016": Article(
        "Roenby, J. and Bredmose, H. and Jasak, H.", 2016,
        "A computational method for sharp interface advection", "Royal Society Open Science", 3, "160405",
    ),
    "vukcevic2017": Article(
        "Vukčević, V. and Jasak, H. and Gatin, I.", 2017,
        "Implementation of the Ghost Fluid Method for free surface flows in polyhedral Finite Volume "
        "framework",
        r"Computers \& Fluids", 153, "1--19",
    ),
    "ng2009": Article(
        "Ng, Y. T. and Min, C. and Gibou, F.", 2009,
        "An efficient fluid--solid coupling algorithm for single-phase flows", _JCP, 228, "8807--8829",
    ),
    "rienecker1981": Article(
        "Rienecker, M. M. and Fenton, J. D.", 1981,
        "A Fourier approximation method for steady water waves", _JFM, 104, "119--137",
    ),
    "menter1994": Article(
        "Menter, F. R.", 1994,
        "Two-equation eddy-viscosity turbulence models for engineering applications",
        "AIAA Journal", 32, "1598--1605",
    ),
    "larsen2018": Article(
        "Larsen, B. E. and Fuhrman, D. R.", 2018,
        "On the over-production of turbulence beneath surface waves in Reynolds-averaged Navier--Stokes "
        "models",
        _JFM, 853, "419--460",
    ),
    "jensen2014": Article(
        "Jensen, B. and Jacobsen, N. G. and Christensen, E. D.", 2014,
        "Investigations on the porous media equations and resistance coefficients for coastal structures",
        "Coastal Engineering", 84, "56--72",
    ),
    "hall2015": Article(
        "Hall, M. and Goupee, A.", 2015,
        "Validation of a lumped-mass mooring line model with DeepCwind semisubmersible model test data",
        "Ocean Engineering", 104, "590--603",
    ),
    "celik2008": Article(
        "Celik, I. B. and Ghia, U. and Roache, P. J. and Freitas, C. J. and Coleman, H. and Raad, P. E.",
        2008,
        "Procedure for estimation and reporting of uncertainty due to discretization in CFD applications",
        _JFE, 130, "078001",
    ),
    "eca2014": Article(
        "Eça, L. and Hoekstra, M.", 2014,
        "A procedure for the estimation of the numerical uncertainty of CFD calculations based on grid "
        "refinement studies", _JCP, 262, "104--130",
    ),
}  # fmt: skip


def own_entry(version: str) -> str:
    title = "foamcouple: a numerical wave flume for wave energy converters and floating breakwaters"
    note = "Version " + re.sub(r"[^\w.;+ -]", "", version)
    fields = {"author": "{The foamcouple contributors}", "title": f"{{{title}}}", "note": note}
    return _entry("misc", "foamcouple", fields)
