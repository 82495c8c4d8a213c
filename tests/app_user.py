"""`User` works the app in one tab of a browser, by keyboard alone, and inspects each screen."""

import re
from urllib.parse import quote

from app_server import TIMEOUT
from browsing import axe_script

MAX_PRESSES = 150
HAS_FOCUS = "element => element.matches(':focus')"
# The summary of the outermost closed part that hides an element.
FOLD = "xpath=ancestor::details[not(@open)][last()]/summary"
# Whether the element comes before the focus. The top of a page stands for no focus.
IS_BEHIND = """element => element.ownerDocument.hasFocus() && Boolean(
    element.compareDocumentPosition(element.ownerDocument.activeElement)
    & Node.DOCUMENT_POSITION_FOLLOWING)"""
# A frame has a run of its own. Without `preload`, axe-core makes no request.
SERIOUS_FINDINGS = """async () => {
    const options = { iframes: false, preload: false, resultTypes: ["violations"] };
    return (await axe.run(options)).violations
        .filter(({ impact }) => ["serious", "critical"].includes(impact))
        .map(({ id, nodes }) => [id, nodes.map((node) => node.html)]);
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
# Chromium does not log every violation of the policy, so each is logged here.
LOG_VIOLATIONS = """addEventListener("securitypolicyviolation",
    (event) => console.error(`${event.violatedDirective} blocked ${event.blockedURI}`))"""


class User:
    """Opens a tab in the browser's `context`, at the app's first page or at another `address`.

    `complaints` are the console's messages, the scripts' errors, and requests that leave the app.
    """

    def __init__(self, context, app, address=None):
        self.page, self.complaints = context.new_page(), []
        self.page.set_default_timeout(1000 * TIMEOUT)
        self.page.add_init_script(LOG_VIOLATIONS)
        self.page.on("console", lambda message: self.complaints.append(message.text))
        self.page.on("pageerror", self.complaints.append)
        self.page.on("dialog", lambda dialog: (self.complaints.append(dialog), dialog.dismiss()))
        self.page.on(
            "request",
            lambda request: (
                request.url.startswith((app.address, "data:")) or self.complaints.append(request)
            ),
        )
        # Listening from the start, since a key can open the chooser before a listener is in place.
        self.page.on("filechooser", lambda _: None)
        self.page.goto(address or app.address)

    def field(self, name, number=0):
        return self.page.locator(f'[id="{quote(name)}-{number}"]')

    def link(self, ending):
        return self.page.locator(f'a[href$="{ending}"]').first

    @property
    def report(self):
        """The frame that holds the result's page."""
        return self.page.locator("iframe").element_handle().content_frame()

    def reach(self, target):
        """Move the focus to an element with Tab, and open any folded part that it is in."""
        element = target.element_handle()
        while not element.is_visible():
            self.press(target.locator(FOLD))
        key = "Shift+Tab" if element.evaluate(IS_BEHIND) else "Tab"
        for _ in range(MAX_PRESSES):
            if element.evaluate(HAS_FOCUS):
                return
            self.page.keyboard.press(key)
        raise AssertionError(f"{key} does not reach {target}")

    def press(self, target, key="Enter"):
        self.reach(target)
        self.page.keyboard.press(key)

    def follow(self, target):
        """Press Enter on something that leads to another page."""
        self.reach(target)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def ask(self, command):
        self.follow(self.page.locator(f'a[href$="/ask/{command}"], a[href*="/ask/{command}?"]'))

    def choose_file(self, path):
        """Answer the file chooser, and do not wait for the upload."""
        self.reach(self.page.locator("#file-picker"))
        with self.page.expect_file_chooser() as chooser:
            self.page.keyboard.press("Space")
        chooser.value.set_files(path)

    def upload(self, path):
        with self.page.expect_navigation():
            self.choose_file(path)

    def choose(self, name, value, number=0):
        """Pick from a list with the arrows. The list must keep the focus as the form changes."""
        self.reach(field := self.field(name, number))
        values = field.evaluate("list => [...list.options].map((option) => option.value)")
        steps = values.index(value) - values.index(field.input_value())
        for _ in range(abs(steps)):
            self.page.keyboard.press("ArrowDown" if steps > 0 else "ArrowUp")
        self.wait_for_form()
        assert field.input_value() == value and field.evaluate(HAS_FOCUS)

    def type(self, name, text):
        """Replace what a field holds."""
        self.press(field := self.field(name), "ControlOrMeta+A")
        self.page.keyboard.press("Backspace")
        self.page.keyboard.type(text)
        self.wait_for_form()
        assert field.input_value() == text and field.evaluate(HAS_FOCUS)

    def wait_for_form(self):
        self.page.locator("#choices:not([aria-busy])").wait_for()

    def start(self):
        self.follow(self.page.locator('[data-key="run"] button'))

    def run(self):
        self.start()
        self.wait_for_end()

    def wait_for_end(self):
        """Wait for a run's result, or for its form with a problem."""
        self.page.locator("iframe, #problem").wait_for()
        self.page.wait_for_load_state()

    def question(self):
        """The name of the field at which the form asks, once the focus has gone there."""
        self.page.locator("[aria-invalid]:focus, #problem :focus").wait_for()
        return self.page.locator("[aria-invalid]").get_attribute("name")

    def download(self, link, folder):
        self.reach(link)
        with self.page.expect_download() as download:
            self.page.keyboard.press("Enter")
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def inspect(self, screen):
        """Check what every screen owes its user, in the page and in any report within it."""
        for frame in self.page.frames:
            assert frame.evaluate(OVERFLOW) == 0, f"{screen} scrolls sideways"
            # Unlike a script element, this needs no exemption from the page's policy.
            frame.evaluate(axe_script().read_text("utf-8"))
            assert frame.evaluate(SERIOUS_FINDINGS) == [], screen
        for form in self.page.locator("form").all():
            assert not re.findall(r"(?<![\w-])--[a-z].*", form.text_content()), screen
        assert self.complaints == [], screen
