const filters = document.getElementById("filters");
const rows = [...document.querySelectorAll("#tests tbody")];

function filter() {
  const verdicts = [...filters.querySelectorAll(":checked")].map((box) => box.value);
  const words = document.getElementById("search").value.toLowerCase();
  for (const row of rows) {
    const wanted = row.dataset.verdicts.split(" ").some((verdict) => verdicts.includes(verdict));
    row.hidden = !wanted || !row.textContent.toLowerCase().includes(words);
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").value = `${shown} of ${rows.length}`;
}

filters.addEventListener("input", filter);
filter();
