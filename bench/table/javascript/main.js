const ADJECTIVES = ['quiet', 'brisk', 'ancient', 'tiny', 'sturdy', 'curious', 'plain'];
const COLOURS = ['red', 'amber', 'green', 'teal', 'blue'];
const NOUNS = ['kettle', 'bridge', 'otter', 'lantern', 'meadow', 'violin', 'comet', 'barrel', 'fern', 'anchor', 'owl'];

document.body.innerHTML = '<div><div></div><table><tbody></tbody></table></div>';
const body = document.querySelector('tbody');
const template = document.createElement('tr');
template.innerHTML =
  '<td class="id"> </td><td class="label"><a> </a></td>' +
  '<td class="action"><a><span class="remove" aria-hidden="true"></span></a></td><td></td>';

/** @type {{ label: string, element: Element, text: Node }[]} */
let rows = [];
let made = 0;
/** @type {Element | undefined} */
let selected;

/** @param {number} count */
function append(count) {
  for (let left = count; left > 0; left--) {
    const id = ++made;
    const label = `${ADJECTIVES[id % ADJECTIVES.length]} ${COLOURS[id % COLOURS.length]} ${NOUNS[id % NOUNS.length]}`;
    const element = template.cloneNode(true);
    const text = element.firstChild.nextSibling.firstChild.firstChild;
    element.firstChild.firstChild.nodeValue = id;
    text.nodeValue = label;
    rows.push({ label, element, text });
    body.appendChild(element);
  }
}

function clear() {
  body.textContent = '';
  rows = [];
  selected = undefined;
}

const actions = {
  create: () => (clear(), append(1000)),
  createMany: () => (clear(), append(10000)),
  append: () => append(1000),
  update() {
    for (let index = 0; index < rows.length; index += 10) rows[index].text.nodeValue = rows[index].label += ' !!!';
  },
  clear,
  swap() {
    if (rows.length < 999) return;
    const afterOther = rows[998].element.nextSibling;
    body.insertBefore(rows[998].element, rows[1].element);
    body.insertBefore(rows[1].element, afterOther);
    [rows[1], rows[998]] = [rows[998], rows[1]];
  },
};

for (const [id, onclick] of Object.entries(actions)) {
  document.querySelector('div div').append(Object.assign(document.createElement('button'), { id, textContent: id, onclick }));
}

body.onclick = ({ target }) => {
  const element = target.closest('a')?.closest('tr');
  if (!element) return;
  if (target.closest('.action')) {
    rows.splice(rows.findIndex((row) => row.element === element), 1);
    element.remove();
  } else {
    if (selected) selected.className = '';
    element.className = 'danger';
    selected = element;
  }
};
