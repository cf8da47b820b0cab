"""From stored sales and commitments to what each shelf has observed."""
