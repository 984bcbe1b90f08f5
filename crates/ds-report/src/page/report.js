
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

for (const picture of document.querySelectorAll(".picture")) {
  // A picture that is wider than the screen opens on its highest box.
  const boxes = [...picture.querySelectorAll("rect")].map((box) => box.getBoundingClientRect());
  const highest = boxes.reduce((best, box) => (box.top < best.top ? box : best));
  picture.scrollLeft = highest.left + highest.width / 2 - window.innerWidth / 2;
  if (picture.scrollWidth > picture.clientWidth) picture.previousElementSibling.append(" Scroll sideways to see it all.");

  picture.addEventListener("pointerover", (event) => {
    const node = event.target.closest(".node")?.dataset.node;
    for (const edge of picture.querySelectorAll(".edge")) {
      edge.classList.toggle("lit", edge.dataset.from === node || edge.dataset.to === node);
    }
  });
}

// Paper cannot be unfolded.
window.addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll(".card details")) folded.open = true;
});
