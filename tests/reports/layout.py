"""What a referee would hold against a figure's layout."""

from itertools import combinations

from matplotlib.text import Text

# In pixels: the boxes of text hold some white space.
_SLACK = 2.5


def every_axes(figure):
    found = list(figure.axes)
    for ax in found:
        found += ax.child_axes
    return found


def shown_texts(figure):
    """Each text that is drawn, with its box."""
    drawn, draw = {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn[id(text)] = text, Text.get_window_extent(text, renderer)

    Text.draw = noting
    try:
        figure.draw_without_rendering()
    finally:
        Text.draw = draw
    return list(drawn.values())


def faults(figure):
    texts, page = shown_texts(figure), figure.bbox.padded(1)
    found = [f"{text.get_text()!r} is tiny" for text, _ in texts if text.get_fontsize() < 6.5]
    found += [
        f"{text.get_text()!r} is cut off"
        for text, box in texts
        if not (page.contains(*box.min) and page.contains(*box.max))
    ]
    return found + [
        f"{one.get_text()!r} runs into {other.get_text()!r}"
        for (one, box), (other, its) in combinations(texts, 2)
        if box.padded(-_SLACK).overlaps(its.padded(-_SLACK))
    ]
