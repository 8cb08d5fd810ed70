export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found as T;
}

/** Text is only ever added as text. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const colours = new Map<string, string>();

/** A colour of the style sheet, in the present theme. */
export function colour(name: string): string {
  if (!colours.has(name)) {
    const probe = document.body.appendChild(element('span'));
    probe.style.color = `var(--${name})`;
    colours.set(name, getComputedStyle(probe).color);
    probe.remove();
  }
  return colours.get(name) ?? '';
}

/** Follows the system's theme until the button is used. */
export function watchTheme(button: HTMLElement, onChange: () => void): void {
  const system = matchMedia('(prefers-color-scheme: dark)');
  const isDark = (): boolean => (localStorage.getItem('theme') ?? (system.matches ? 'dark' : 'light')) === 'dark';
  const show = (): void => {
    document.documentElement.dataset.theme = isDark() ? 'dark' : 'light';
    button.textContent = isDark() ? 'Light theme' : 'Dark theme';
    colours.clear();
    onChange();
  };
  system.addEventListener('change', show);
  button.addEventListener('click', () => {
    localStorage.setItem('theme', isDark() ? 'light' : 'dark');
    show();
  });
  show();
}
