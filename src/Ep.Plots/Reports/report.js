// A chart alone keeps its own size. In a report it fills its box, and the page gives its title.
const draw = (id, { data, layout }) => {
  const box = document.getElementById(id);
  const alone = document.body.classList.contains("alone");
  if (!alone) {
    for (const name of ["width", "height", "title"]) delete layout[name];
    layout.margin = { l: 52, r: 10, t: layout.annotations ? 26 : 8, b: 40 };
    layout.showlegend = !box.closest(".effects");
    layout.legend = { orientation: "h", x: 0, y: 0, xref: "container", yref: "container", yanchor: "bottom", traceorder: "normal", font: { size: 11 } };
    for (const axis of [layout.xaxis, layout.yaxis]) {
      axis.automargin = true;
      axis.title.font = { size: 12 };
    }
    // A finger on a chart has to scroll the page.
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  }
  Plotly.newPlot(box, data, layout, alone ? { displaylogo: false } : { displayModeBar: false, responsive: true });
};
