for (const chart of document.querySelectorAll(".chart")) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  chart.style.height = `${layout.height}px`;
  Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true });
}
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll(".printed")) details.open = true;
});
