import type { ReactNode } from 'react';
import { Button } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { Rows, ValueRow } from '../../ui/values';

interface LabelledLink {
  label: string;
  link: string;
}

export function LinksDialog({
  title,
  links,
  onClose,
  children,
}: {
  title: string;
  links: LabelledLink[];
  onClose(): void;
  children: ReactNode;
}) {
  return (
    <Dialog title={title} onClose={onClose}>
      <div className="stack">
        <p className="muted">{children}</p>
        <Rows>
          {links.map(({ label, link }) => (
            <ValueRow key={link} label={label} value={link}>
              <span className="long-link small mono">{link}</span>
            </ValueRow>
          ))}
        </Rows>
        <DialogActions>
          <Button variant="primary" onClick={onClose}>
            Done
          </Button>
        </DialogActions>
      </div>
    </Dialog>
  );
}

export const InvitationLinks = (props: { links: LabelledLink[]; onClose(): void }) => (
  <LinksDialog title="Pass the invitation on" {...props}>
    This server sends no mail, so give each person their link yourself. It works once, for seven days.
  </LinksDialog>
);
