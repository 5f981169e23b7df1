import { Ellipsis, type LucideIcon } from 'lucide-react';
import { type KeyboardEvent, type ToggleEvent, useEffect, useId, useRef, useState } from 'react';
import { Button, type ButtonProps, IconButton } from './Button';

export interface MenuItem {
  label: string;
  icon: LucideIcon;
  danger?: boolean;
  onSelect(): void;
}

const GAP = 4;

/** Opens towards the middle of the window, and scrolls where it does not fit. */
function positionMenu(menu: HTMLElement | null, anchor: HTMLElement | null) {
  if (!menu || !anchor) return;
  const { top, bottom, left, right } = anchor.getBoundingClientRect();
  const opensDown = bottom < innerHeight / 2;
  const vertical = opensDown ? [`${bottom + GAP}px`, 'auto'] : ['auto', `${innerHeight - top + GAP}px`];
  const horizontal = left < innerWidth / 2 ? ['auto', `${left}px`] : [`${innerWidth - right}px`, 'auto'];
  menu.style.inset = [vertical[0], horizontal[0], vertical[1], horizontal[1]].join(' ');
  menu.style.maxHeight = `${(opensDown ? innerHeight - bottom : top) - 2 * GAP}px`;
}

/** Without `button`, it opens from an icon that `label` names. */
export function Menu({ label, items, button }: { label: string; items: MenuItem[]; button?: ButtonProps }) {
  const id = useId();
  const anchor = useRef<HTMLButtonElement>(null);
  const popover = useRef<HTMLDivElement>(null);
  const [isOpen, setIsOpen] = useState(false);

  useEffect(() => {
    if (!isOpen) return undefined;
    const follow = () => positionMenu(popover.current, anchor.current);
    const controller = new AbortController();
    for (const event of ['resize', 'scroll'])
      addEventListener(event, follow, { capture: true, signal: controller.signal });
    return () => controller.abort();
  }, [isOpen]);

  function onToggle({ newState }: ToggleEvent<HTMLDivElement>) {
    setIsOpen(newState === 'open');
    if (newState === 'open') popover.current?.querySelector('button')?.focus();
  }

  function onKey(event: KeyboardEvent, from: number) {
    // Closing gives the focus back to the button, and Tab goes on from there.
    if (event.key === 'Tab') popover.current?.hidePopover();
    const to = { ArrowDown: (from + 1) % items.length, ArrowUp: from - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    [...(popover.current?.querySelectorAll('button') ?? [])].at(to)?.focus();
  }

  const trigger = { ref: anchor, popoverTarget: id, 'aria-haspopup': 'menu' } as const;
  return (
    <>
      {button ? (
        <Button {...trigger} {...button}>
          {label}
        </Button>
      ) : (
        <IconButton {...trigger} icon={Ellipsis} label={label} />
      )}
      <div
        ref={popover}
        id={id}
        className="menu"
        role="menu"
        aria-label={label}
        popover="auto"
        onBeforeToggle={() => positionMenu(popover.current, anchor.current)}
        onToggle={onToggle}
      >
        {items.map((item, index) => (
          <Button
            key={item.label}
            role="menuitem"
            icon={item.icon}
            variant={item.danger ? 'danger' : 'plain'}
            onKeyDown={(event) => onKey(event, index)}
            onClick={() => {
              popover.current?.hidePopover();
              item.onSelect();
            }}
          >
            {item.label}
          </Button>
        ))}
      </div>
    </>
  );
}
