"use strict";

// Without scripts the site still shows everything, so the controls start hidden.

function setUpFilters(form) {
  const plain = (text) => " " + text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ");
  const cards = [...document.querySelectorAll(".card")];
  const texts = cards.map((card) => plain(`${card.textContent} ${card.dataset.words}`));

  function filter() {
    const { words, domain, kind, minimal } = form.elements;
    // A word matches the start of a word, and "deaths" finds "death" too.
    const starts = plain(words.value).split(" ").map((word) => " " + word.replace(/(...)s$/, "$1"));
    cards.forEach((card, index) => {
      card.hidden = !(
        ["", card.dataset.domain].includes(domain.value) &&
        ["", card.dataset.kind].includes(kind.value) &&
        (!minimal.checked || "minimal" in card.dataset) &&
        starts.every((start) => texts[index].includes(start))
      );
    });
    for (const section of document.querySelectorAll(".domain")) {
      section.hidden = !section.querySelector(".card:not([hidden])");
    }
    const shown = cards.filter((card) => !card.hidden).length;
    document.getElementById("count").textContent = shown
      ? `${shown} of ${cards.length} examples`
      : "No example matches. Try fewer words, or clear the filters.";
  }

  form.hidden = false;
  form.addEventListener("input", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  // The fields have their new values only after these two events.
  form.addEventListener("reset", () => setTimeout(filter));
  window.addEventListener("pageshow", () => setTimeout(filter));
}

function setUpCopying(button) {
  const source = document.getElementById(button.dataset.copy);
  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(source.textContent);
      button.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(source);
      button.textContent = "Press Ctrl+C";
    }
  });
  button.addEventListener("blur", () => (button.textContent = "Copy"));
}

document.querySelectorAll("#filters").forEach(setUpFilters);
document.querySelectorAll("[data-copy]").forEach(setUpCopying);
