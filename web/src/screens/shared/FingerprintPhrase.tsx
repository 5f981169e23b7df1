export const FingerprintPhrase = ({ children }: { children: string }) => (
  <p className="phrase mono" translate="no">
    {children}
  </p>
);
