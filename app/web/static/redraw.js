// Puts fresh content in place of old, but leaves alone the control that the user is at.

function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const name of fresh.getAttributeNames()) old.setAttribute(name, fresh.getAttribute(name));
}

function ancestors(node, top) {
  return node === top ? [top] : [...ancestors(node.parentNode, top), node];
}

export function redraw(old, fresh) {
  const twinOf = (node) => (node.id ? fresh.querySelector(`#${CSS.escape(node.id)}`) : null);
  for (const details of old.querySelectorAll("details[open]")) twinOf(details)?.setAttribute("open", "");
  for (const input of old.querySelectorAll("input:invalid")) {
    const twin = twinOf(input); // what could not be read must not vanish unseen
    twin?.setAttribute("value", input.value);
    twin?.setCustomValidity(input.validationMessage);
  }
  const active = old.contains(document.activeElement) ? document.activeElement : null;
  const twin = active && twinOf(active);
  let [olds, news] = twin ? [ancestors(active, old), ancestors(twin, fresh)] : [[old], [fresh]];
  if (olds.length !== news.length) [olds, news] = [[old], [fresh]];
  olds.forEach((node, depth) => {
    const [kept, children] = [olds[depth + 1], [...news[depth].childNodes]];
    copyAttributes(node, news[depth]);
    if (!kept) {
      node.replaceChildren(...children);
      if (node.options) node.selectedIndex = [...node.options].findIndex((option) => option.defaultSelected);
      return;
    }
    for (const child of [...node.childNodes]) if (child !== kept) child.remove();
    const at = children.indexOf(news[depth + 1]);
    kept.before(...children.slice(0, at));
    kept.after(...children.slice(at + 1));
  });
}
