"""Finds installed fonts for the characters in users' names that Matplotlib's own font lacks."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

# This font has a placeholder for every character, so it is of no use as a fallback.
_PLACEHOLDER_FONT = "Last Resort"


def add_fallback_fonts(artist: Artist) -> None:
    """Give each text in a figure or axes fallback fonts for the characters that its font lacks."""
    for text in artist.findobj(Text):
        if families := list(filter(None, map(_font_family_for, _missing_glyphs(text)))):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))


def undrawable_characters(artist: Artist) -> str:
    """The distinct characters in a figure's or axes' texts that no installed font has."""
    missing = (char for text in artist.findobj(Text) for char in _missing_glyphs(text))
    return "".join(char for char in dict.fromkeys(missing) if not _font_family_for(char))


def _missing_glyphs(text: Text) -> list[str]:
    """The characters of a text, other than spaces, that its first font lacks."""
    if text.get_text().isascii():
        return []
    font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    visible = (char for char in text.get_text() if not char.isspace())
    return [char for char in visible if not font.get_char_index(ord(char))]


@cache
def _font_family_for(char: str) -> str | None:
    """The family of the first installed font that has the character, or None."""
    for font in _installed_fonts():
        if font.get_char_index(ord(char)) and not font.family_name.startswith(_PLACEHOLDER_FONT):
            # Matplotlib's list of fonts is made once, and misses those installed since.
            if font.family_name not in font_manager.get_font_names():
                font_manager.fontManager.addfont(font.fname)
            return font.family_name
    return None


@cache
def _installed_fonts() -> list[FT2Font]:
    """The system's scalable fonts, regular and sans-serif ones first."""
    fonts = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            fonts.append(FT2Font(path))
    usable = [font for font in fonts if font.scalable]
    usable.sort(key=lambda font: (font.style_name != "Regular", "Serif" in font.family_name))
    return usable
