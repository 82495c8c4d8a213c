"""Fonts for the letters in users' names that Matplotlib's own font lacks."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

# It has a placeholder for every letter.
_PLACEHOLDER_FONT = "Last Resort"


def add_fallback_fonts(drawing: Artist) -> None:
    """Let each text fall back on installed fonts that have its letters."""
    for text in drawing.findobj(Text):
        if found := dict.fromkeys(filter(None, map(_font_family_for, _missing_glyphs(text)))):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *found])))


def undrawable_characters(drawing: Artist) -> str:
    """The letters that no installed font has."""
    lacking = dict.fromkeys(
        letter for text in drawing.findobj(Text) for letter in _missing_glyphs(text)
    )
    return "".join(letter for letter in lacking if not _font_family_for(letter))


def _missing_glyphs(text: Text) -> list[str]:
    if text.get_text().isascii():
        return []
    own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    return [one for one in text.get_text() if not (one.isspace() or own.get_char_index(ord(one)))]


@cache
def _font_family_for(letter: str) -> str | None:
    for font in _installed_fonts():
        if font.get_char_index(ord(letter)) and not font.family_name.startswith(_PLACEHOLDER_FONT):
            # Matplotlib's list of fonts is made once, and misses those installed since.
            if font.family_name not in font_manager.get_font_names():
                font_manager.fontManager.addfont(font.fname)
            return font.family_name
    return None


@cache
def _installed_fonts() -> list[FT2Font]:
    """The scalable fonts, upright and sans-serif ones first."""
    fonts = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            fonts.append(FT2Font(path))
    usable = [font for font in fonts if font.scalable]
    return sorted(usable, key=lambda one: (one.style_name != "Regular", "Serif" in one.family_name))
