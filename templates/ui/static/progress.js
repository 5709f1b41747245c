// Renews the progress of a run without moving the focus, and shows the results when it has ended.
const box = document.getElementById("progress");

async function renew() {
  const answer = await fetch(box.dataset.address).catch(() => null);
  if (answer && answer.status !== 200) return location.reload();
  if (answer) box.innerHTML = await answer.text();
  setTimeout(renew, 700);
}

renew();
