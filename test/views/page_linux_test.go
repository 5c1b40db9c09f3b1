package views

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/ddsmond/ddsmond/test/harness"
)

// A browser shows one page, and fails the test if it throws or loads anything from elsewhere.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func browse(t *testing.T, url string) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.WindowSize(1280, 900),
		chromedp.WSURLReadTimeout(2*harness.Patience), chromedp.Env("HOME="+harness.PublicDir(t)))
	ctx, stopChromium := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var mu sync.Mutex
	var faults []string
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch event := event.(type) {
		case *runtime.EventExceptionThrown:
			faults = append(faults, event.ExceptionDetails.Exception.Description)
		case *runtime.EventConsoleAPICalled:
			if description := event.Args[0].Description; !strings.Contains(description, "Failed to fetch") {
				faults = append(faults, description)
			}
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(event.Request.URL, url) {
				faults = append(faults, "a request for "+event.Request.URL)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		stopChromium()
		mu.Lock()
		defer mu.Unlock()
		if len(faults) > 0 {
			t.Errorf("the page misbehaved: %q", faults)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	b := browser{t, ctx}
	b.do(chromedp.Navigate(url))
	return b
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.t.Fatal(err)
	}
}

func (b browser) value(expression string) string {
	b.t.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		b.t.Fatal(err)
	}
	return text
}

func (b browser) await(expression, want string) {
	b.t.Helper()
	harness.Until(b.t, func() error {
		if got := b.value(expression); got != want {
			return fmt.Errorf("%s is %.300q, not %q", expression, got, want)
		}
		return nil
	})
}

// click finds an element and clicks it in one step, since the page may draw it anew at any time.
func (b browser) click(selector string) {
	b.t.Helper()
	b.await(fmt.Sprintf("document.querySelector(%q)?.dispatchEvent(new MouseEvent('click', {bubbles: true, cancelable: true})) !== undefined", selector), "true")
}

func texts(selector string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%q)].map((e) => e.textContent).join('|')", selector)
}

func count(selector string) string {
	return fmt.Sprintf("document.querySelectorAll(%q).length", selector)
}

func TestThePageShowsAFaultAndFollowsItLive(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	const script = "<script>document.title='run'</script><img src=x onerror=alert(1)>"
	daemon := host.Daemon()
	host.PeerCommand(harness.FastDDS, "--writer", "topic=rt/scan,reliability=best_effort,rate=20", "--writer", "topic="+script).With(harness.Named("lidar")).StartPeer()
	host.PeerCommand(harness.Cyclone, "--reader", "topic=rt/scan,reliability=best_effort").With(harness.Named("mapper")).StartPeer()
	b := browse(t, daemon.URL)
	b.await(texts("h1"), "No errors and no warnings")

	planner := host.PeerCommand(harness.Cyclone, "--reader", "topic=rt/scan,reliability=reliable").With(harness.Named("planner")).StartPeer()
	b.await(texts("h1, .finding h3 a"), "1 error|/scan")
	b.await(count(".graph .broken"), "1")
	b.await(texts(".graph .topic.error .name"), "/scan")

	// The first link in the content is the finding's topic.
	b.do(chromedp.KeyEvent(kb.Tab), chromedp.KeyEvent(kb.Enter), chromedp.KeyEvent(kb.Tab))
	b.await("document.activeElement.textContent", "/scan")
	b.do(chromedp.KeyEvent(kb.Enter))
	b.await(texts(".qos .clash"), "✗ BEST_EFFORT|✗ RELIABLE")
	b.await(texts(".qos thead a"), "lidar|planner|mapper")
	b.await(count(".chart .trace"), "2")
	b.await(texts(".definition")+".includes('sequence<octet> payload')", "true")
	b.do(chromedp.KeyEvent(kb.Tab))
	focused := b.value("(window.focused = document.activeElement).textContent")
	samples := b.value(texts("td.number"))
	harness.Eventually(t, "the figures move", func() bool { return b.value(texts("td.number")) != samples })
	if b.value("window.focused === document.activeElement") != "true" {
		t.Errorf("an update took the focus from %q", focused)
	}
	planner.Stop()
	b.await(count(".clash, .finding"), "0")

	b.click(`nav a[href="#/applications"]`)
	b.await(texts("tbody th a"), "lidar|mapper")
	b.click("tbody th a")
	b.await(count(".chart .trace"), "2")

	b.click(`nav a[href="#/topics"]`)
	b.await(count("tbody tr"), "2")
	b.do(search("SCRIPT"))
	b.await(texts("tbody th a"), script)
	b.click("tbody th a")
	b.await(texts("h1"), script)
	b.await(count("main script, main img"), "0")

	checkServices(t, b)

	b.click(`nav a[href="#/timeline"]`)
	b.await(texts("h1"), "Timeline")
	b.do(search("planner"))
	b.await(texts(".timeline li > :nth-child(2)")+".split('|').sort()", "broke,came,mended,went")

	const background = "getComputedStyle(document.body).backgroundColor"
	before := b.value(background)
	b.click("#theme")
	if b.value(background) == before {
		t.Errorf("the theme stays %s", before)
	}

	b.click(`nav a[href="#/"]`)
	const partial = "/≥ [\\d.]+ \\w+\\/s/.test(document.querySelector('.lead').textContent) + ' ' + document.querySelector('.lead').textContent.includes('1 writer not counted')"
	b.await(partial, "false false")
	// Its samples stay inside one process.
	host.Peer(harness.Cyclone, "--writer", "topic=image,rate=20", "--reader", "topic=image")
	b.await(partial, "true true")

	checkReports(b, host)
	b.click(`nav a[href="#/"]`)
	host.SecuredPeer(harness.Cyclone, harness.NewAuthority(t, "ca").Issue(harness.Application{Name: "vault"}), "--domain", "3").StartPeer()
	b.await(texts(".finding.info .fix")+".includes('security.identity_ca')", "true")

	daemon.Signal(syscall.SIGSTOP)
	b.await(texts("#live"), "no answer: this is old")
	daemon.Signal(syscall.SIGCONT)
	b.await(texts("#live"), "live")
	daemon.Stop()
	b.await(texts("#live"), "no answer: this is old")
}

// search reaches the search box by its key. Synthetic input types the slash too, so that is erased.
func search(words string) chromedp.Action[chromedp.Void] {
	return chromedp.KeyEvent("/" + kb.Backspace + words)
}
