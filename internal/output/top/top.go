package top

import (
	"context"
	"errors"
	"io"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/ddsmond/ddsmond/internal/report"
)

const refreshInterval = time.Second

// A Source returns the report as it is now.
type Source func(context.Context) (*report.Report, error)

type model struct {
	ctx    context.Context
	source Source
	theme  theme

	report        *report.Report
	failure       error
	width, height int

	panes       []*pane
	hasServices bool
	focus       int
	plumbing    bool
	filter      string
	typing      bool
	// opened is the key of the focused pane's row whose details fill the screen, or empty.
	opened string
	scroll int
}

type refreshed struct {
	report *report.Report
	err    error
}

func newModel(first *report.Report, colour bool) *model {
	m := &model{theme: newTheme(colour), width: 80, height: 24, panes: newPanes(), focus: 2}
	m.take(refreshed{report: first})
	return m
}

// Run shows the view until the user leaves it or ctx ends.
func Run(ctx context.Context, source Source, colour bool, in io.Reader, out io.Writer) error {
	first, err := source(ctx)
	if err != nil {
		return err
	}
	m := newModel(first, colour)
	m.ctx = ctx
	m.source = source
	_, err = tea.NewProgram(m, tea.WithContext(ctx), tea.WithInput(in), tea.WithOutput(out), tea.WithoutSignalHandler(), tea.WithFPS(20)).Run()
	if ctx.Err() != nil || errors.Is(err, tea.ErrInterrupted) {
		return nil
	}
	return err
}

func (m *model) Init() tea.Cmd { return m.refresh() }

func (m *model) refresh() tea.Cmd {
	return tea.Tick(refreshInterval, func(time.Time) tea.Msg {
		r, err := m.source(m.ctx)
		return refreshed{r, err}
	})
}

func (m *model) Update(message tea.Msg) (tea.Model, tea.Cmd) {
	switch message := message.(type) {
	case refreshed:
		m.take(message)
		return m, m.refresh()
	case tea.WindowSizeMsg:
		if message.Width > 0 && message.Height > 0 {
			m.width = message.Width
			m.height = message.Height
		}
	case tea.KeyPressMsg:
		if !m.press(message.String(), message.Text) {
			return m, tea.Quit
		}
	}
	return m, nil
}

func (m *model) View() tea.View {
	view := tea.NewView(m.screen())
	view.AltScreen = true
	return view
}

func (m *model) take(r refreshed) {
	m.failure = r.err
	if r.err != nil {
		return
	}
	m.report = r.report
	if len(m.report.Services) > 0 && !m.hasServices {
		m.panes = append(m.panes, servicePane())
		m.hasServices = true
	}
	for _, p := range m.panes {
		if p.sparks {
			p.remember(m.report)
		}
	}
	m.arrange()
}

func (m *model) arrange() {
	for _, p := range m.panes {
		p.arrange(m.report, m.filter, m.plumbing)
	}
}

// press handles a key, and reports whether to go on.
func (m *model) press(key, typed string) bool {
	if key == "ctrl+c" || key == "q" && !m.typing {
		return false
	}
	steps := map[string]int{"up": -1, "k": -1, "down": 1, "j": 1, "pgup": -m.height / 2, "pgdown": m.height / 2, "home": -1 << 20, "end": 1 << 20}
	switch p := m.panes[m.focus]; {
	case m.typing:
		m.edit(key, typed)
	case steps[key] != 0 && m.opened != "":
		m.scroll = max(0, m.scroll+steps[key])
	case steps[key] != 0:
		p.move(steps[key])
	case m.opened != "":
		if key == "esc" || key == "backspace" || key == "left" || key == "enter" {
			m.opened = ""
		}
	default:
		m.command(key, p)
	}
	m.arrange()
	return true
}

func (m *model) command(key string, p *pane) {
	switch key {
	case "tab":
		m.focus = (m.focus + 1) % len(m.panes)
	case "shift+tab":
		m.focus = (m.focus + len(m.panes) - 1) % len(m.panes)
	case "enter", "right":
		if len(p.rows) > 0 {
			m.opened = p.rows[p.cursor].key
			m.scroll = 0
		}
	case "s":
		p.sortNext()
	case "r":
		p.reversed = !p.reversed
	case "p":
		m.plumbing = !m.plumbing
	case "/":
		m.typing = true
	case "esc":
		m.filter = ""
	}
}

func (m *model) edit(key, typed string) {
	switch letters := []rune(m.filter); key {
	case "enter":
		m.typing = false
	case "esc":
		m.typing = false
		m.filter = ""
	case "backspace":
		m.filter = string(letters[:max(0, len(letters)-1)])
	default:
		m.filter += typed
	}
}
