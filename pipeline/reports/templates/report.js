const finder = document.querySelector("#find");
finder.hidden = false;
finder.addEventListener("input", () => {
  const wanted = finder.value.trim().toLowerCase();
  for (const customer of document.querySelectorAll(".customer")) {
    customer.hidden = !customer.dataset.name.toLowerCase().includes(wanted);
  }
});
