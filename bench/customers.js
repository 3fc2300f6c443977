/** The simulator's row for a customer number. */
export const rowOf = (cno) => ({
  company: `Firm ${cno} Müller & Söhne GmbH`,
  user: 'Customer Care',
  street: `Hafenstraße ${cno}`,
  city: '18055 Rostock',
  country: 'DE',
  phone: `+49 555 01${cno}`,
  email: `office@firm-${cno}.example`,
  notes: 'Pays by invoice.',
});

/** Three customers in 25 have a second site. */
export const siteNumbersOf = (cno) => (cno % 25 < 3 ? [1, 2] : [1]);
