// Building the page's changing parts. Text only ever becomes text nodes, so no name can be read as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null));
  return node;
}

export function styled(className, style, ...children) {
  const node = element("span", { className }, ...children);
  Object.assign(node.style, style);
  return node;
}

export function tableRow(tag, cells, properties = {}) {
  return element("tr", properties, ...cells.map((cell) => element(tag, {}, cell)));
}
