"""What a page shows, and what is wrong with its look, as scripts for the browser."""

#: Everything that a link must bring back. The map's picture is left out: it sharpens over time.
STATE = """
const all = selector => [...document.querySelectorAll(selector)];
const shown = selector => all(selector).filter(each => each.checkVisibility());
const digest = value => [...JSON.stringify(value)]
    .reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) % 1000000007, 0);
const plot = ({data, layout}) => [
    data.map(({name, x, y}) => `${name} ${digest([x, y])}`),
    layout.xaxis.range, layout.yaxis.range, layout.paper_bgcolor, layout.font.size,
];
const outsideMap = each => !each.closest('[data-panel=map]');
return {
    address: location.href,
    verdict: document.querySelector('.verdict').innerText,
    boxes: all('.control :is(input[type=text], select)').map(each => each.value),
    sliders: all('[role=slider]').map(each => Number(each.value).toPrecision(2)),
    changed: all('.control.changed').map(each => each.dataset.key),
    marks: all('.mark').map(each => each.textContent),
    lists: shown('select[data-view], select[data-key]').map(each => each.value),
    pins: all('.pins input').map(each => each.value),
    comparison: document.querySelector('.comparison').textContent,
    selected: all('[data-tab][aria-selected=true]').map(each => each.dataset.tab),
    tab: shown('#tab :is(h3, p, td)').filter(each => !each.closest('.maths'))
        .map(each => each.textContent),
    legends: shown('.key').filter(outsideMap).map(each => each.innerText),
    plots: shown('.plot').filter(outsideMap).map(plot),
    marker: shown('[data-panel=map] .plot').map(({data}) => [data.at(-1).x, data.at(-1).y]),
    pictures: shown('svg').filter(each => !each.closest('.plot, .maths, [data-panel=map]')).length,
    present: document.documentElement.classList.contains('present'),
    alerts: shown('[role=alert]').map(each => each.innerText),
};
"""

#: A line for each overlap, and for each piece of text that is cut off.
FAULTS = """
const shown = selector => [...document.querySelectorAll(selector)]
    .filter(each => each.checkVisibility() && each.getBoundingClientRect().width);
const name = each => `${each.tagName} ${each.textContent.slice(0, 40)}`;
const box = each => each.getBoundingClientRect();
const faults = [];
const overlaps = (list, slack) => list.forEach((one, i) => list.slice(i + 1).forEach(other => {
    const [a, b] = [box(one), box(other)];
    const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
    const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
    if (across > slack && down > slack) faults.push(`${name(one)} overlaps ${name(other)}`);
}));
const parts = '.verdict, .panel-head > *, .key, .plot, .caption, .table, [role=tab]';
overlaps(shown(`.content :is(${parts})`), 1);
overlaps(shown('header :is(.brand, nav a, button)'), 1);
const holders = '.panel, .verdict, .caption, header nav, .control, aside, .tabs, button';
for (const each of shown(holders)) {
    const isCutOff = each.scrollWidth > each.clientWidth + 1 && !each.matches('.maths');
    if (isCutOff) faults.push(`${name(each)} is cut off`);
}
for (const plot of shown('.plot')) {
    const labels = '.xtick text, .ytick text, .xtitle, .ytitle, .annotation-text';
    const words = [...plot.querySelectorAll(labels)].filter(each => box(each).width);
    overlaps(words, 4);
    for (const each of words) {
        const [inner, outer] = [box(each), box(plot)];
        const beyond = Math.max(outer.left - inner.left, inner.right - outer.right,
            outer.top - inner.top, inner.bottom - outer.bottom);
        if (beyond > 3) faults.push(`${name(each)} is cut off by its plot`);
    }
}
if (shown('.key svg').some(each => box(each).height > 30)) faults.push('A legend has swollen');
if (shown('[data-sketched]').length) faults.push('A sketch was left over');
const page = document.documentElement;
if (page.scrollWidth > page.clientWidth) faults.push('The page scrolls sideways');
return faults;
"""
