import { expect, onTestFinished } from 'vitest';

/** Opens a tab. The test fails if it asks for anything outside, throws, or advertises a tool. */
export async function openTab(browser, url) {
  const page = await browser.newPage({
    viewport: { width: 1100, height: 800 },
    locale: 'en-GB',
    // West of Greenwich, a calendar day that is taken for an instant shows as the day before.
    timezoneId: 'America/Los_Angeles',
  });
  const unwanted = [];
  const requests = [];
  await page.route(
    ({ origin }) => origin !== new URL(url).origin,
    (route) => (unwanted.push(route.request().url()), route.abort()),
  );
  page.on('pageerror', (error) => unwanted.push(error.message));
  page.on('console', (line) => /devtools/i.test(line.text()) && unwanted.push(line.text()));
  page.on('request', (request) => {
    if (request.method() !== 'POST') return;
    requests.push({ ...request.postDataJSON(), freshness: request.headers()['cache-control'] });
  });
  onTestFinished(async () => {
    await page.close();
    expect(unwanted).toEqual([]);
  });
  await page.goto(url);

  const field = (label) => page.getByLabel(label, { exact: true });
  return {
    page,
    field,
    sent: (name) => requests.filter(({ operationName }) => operationName === name),
    press: (name) => page.getByRole('button', { name, exact: true }).click(),
    column: (number) => page.locator(`tbody td:nth-child(${number})`).allInnerTexts(),
    alert: async () => (await page.getByRole('alert').allInnerTexts()).join('\n'),
    focused: () =>
      page.evaluate(() => (document.activeElement.labels?.[0] ?? document.activeElement).innerText),
    async fill(values) {
      for (const [label, value] of Object.entries(values)) await field(label).fill(value);
    },
    /** The description of each field that is marked invalid, as a screen reader finds it. */
    issues: () =>
      page
        .locator('[aria-invalid=true]')
        .evaluateAll((controls) =>
          Object.fromEntries(
            controls.map((control) => [
              control.labels[0].innerText,
              document.getElementById(control.getAttribute('aria-describedby')).innerText,
            ]),
          ),
        ),
  };
}
