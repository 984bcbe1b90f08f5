
const search = document.getElementById("search");
if (search) {
  const cards = [...document.querySelectorAll(".cards .card")];
  const names = cards.map((card) => card.querySelector("h3").textContent.toLowerCase());
  search.hidden = false;
  search.querySelector("input").addEventListener("input", (event) => {
    const wanted = event.target.value.trim().normalize().toLowerCase();
    cards.forEach((card, index) => { card.hidden = !names[index].includes(wanted); });
    const shown = cards.filter((card) => !card.hidden).length;
    search.querySelector("output").textContent = wanted ? `${shown} of ${cards.length}` : "";
  });
}
