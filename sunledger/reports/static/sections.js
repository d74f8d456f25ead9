// The charts and tables that come ready-made with the page.

for (const script of document.querySelectorAll("script.figure")) script.after(chart(JSON.parse(script.textContent)));

for (const script of document.querySelectorAll("script.listing")) {
  const { title, header, rows, numeric } = JSON.parse(script.textContent);
  const columns = header.map((heading, at) => ({ heading, cell: (row) => row[at], numeric: numeric.includes(at) }));
  const listing = table(columns, rows);
  listing.classList.toggle("narrow", header.length < 4 && numeric.length > 0);
  listing.classList.toggle("wordy", rows.some((row) => row.some((cell) => cell?.length > 60)));
  script.after(...present([title && el("h3", {}, title), listing]));
}
