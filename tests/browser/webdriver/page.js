// As much of Playwright's page as TodoMVC's specification uses, over WebDriver. Clicks and keys are the browser's
// own input, and no script's events.

import { setTimeout as sleep } from 'node:timers/promises';

const KEYS = { Backspace: '\uE003', Enter: '\uE007', '\n': '\uE007', Control: '\uE009', Escape: '\uE00C', End: '\uE010', ArrowLeft: '\uE012' };

export function pageOf(send) {
  const evaluate = (action, ...values) => send('ExecuteScript', { script: `return (${action})(...arguments)`, args: values });
  const perform = (type, actions) => send('PerformActions', { actions: [{ type, id: type, actions }] });
  const key = (type, name) => ({ type, value: KEYS[name] ?? name });

  const keyboard = {
    type: (text) => text && perform('key', [...text].flatMap((name) => [key('keyDown', name), key('keyUp', name)])),
    press(chord) {
      const names = chord.split('+');
      return perform('key', [...names.map((name) => key('keyDown', name)), ...names.reverse().map((name) => key('keyUp', name))]);
    },
  };

  function locator(selector, index = 0) {
    /** Waits for the element, and applies the function to it. */
    async function onElement(action) {
      const script = `(selector, index) => [...document.querySelectorAll(selector)].slice(index).slice(0, 1).map(${action})`;
      for (let tries = 0; tries < 600; tries++) {
        const results = await evaluate(script, selector, index);
        if (results.length > 0) return results[0];
        await sleep(50);
      }
      throw new Error(`no element matches ${selector}`);
    }

    async function point(clicks) {
      const middle = await onElement((element) => {
        const { left, top, width, height } = element.getBoundingClientRect();
        return { x: Math.round(left + width / 2), y: Math.round(top + height / 2) };
      });
      const click = [{ type: 'pointerDown', button: 0 }, { type: 'pointerUp', button: 0 }];
      await perform('pointer', [{ type: 'pointerMove', duration: 0, ...middle }, ...Array(clicks).fill(click).flat()]);
    }

    const focus = () => onElement((element) => element.focus());
    return {
      evaluate: onElement,
      first: () => locator(selector, 0),
      last: () => locator(selector, -1),
      nth: (place) => locator(selector, place),
      count: () => evaluate((selector) => document.querySelectorAll(selector).length, selector),
      allTextContents: () => evaluate((selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent), selector),
      hover: () => point(0),
      click: () => point(1),
      dblclick: () => point(2),
      pressSequentially: (text) => focus().then(() => keyboard.type(text)),
      async fill(text) {
        await onElement((field) => (field.focus(), field.select()));
        await keyboard.press('Backspace');
        await keyboard.type(text);
      },
    };
  }

  return {
    evaluate,
    keyboard,
    locator,
    goto: (url) => send('Navigate', { url }),
    goBack: () => send('Back'),
    reload: () => send('Refresh'),
    click: (selector) => locator(selector).click(),
    fill: (selector, text) => locator(selector).fill(text),
    inputValue: (selector) => locator(selector).evaluate((field) => field.value),
    isChecked: (selector) => locator(selector).evaluate((box) => box.checked),
  };
}
