package rosmsg_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/rosmsg"
)

func ExampleOpen() {
	library, _ := rosmsg.Open("testdata")
	status, _ := library.Type("rover_msgs::msg::dds_::Status_")
	for _, m := range status.Members {
		fmt.Println(m.Type, m.Name)
	}
	fmt.Println(status.Members[5].Type.Elem.Members[0].Name)
	// Output:
	// std_msgs::msg::dds_::Header_ header
	// uint8 state
	// string<12> label
	// rover_msgs::msg::dds_::Wheel_[4] wheels
	// sequence<double> ranges
	// sequence<rover_msgs::msg::dds_::Ping_, 2> pings
	// structure_needs_at_least_one_member
}

func TestAnyFolderOnTheWayWillDo(t *testing.T) {
	for _, folder := range []string{".", "testdata/rover_msgs", "testdata/rover_msgs/msg/"} {
		library, err := rosmsg.Open(folder)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := library.Type("rover_msgs/msg/Status"); err != nil {
			t.Errorf("%s: %v", folder, err)
		}
		if _, err := library.Type("rover_msgs/Missing"); !errors.Is(err, rosmsg.ErrNotFound) {
			t.Errorf("%s: %v", folder, err)
		}
	}
	if _, err := rosmsg.Open(t.TempDir()); !errors.Is(err, rosmsg.ErrNotFound) {
		t.Errorf("an empty folder: %v", err)
	}
}

// read returns the message p/A of a file's content.
func read(t *testing.T, content string) (*xtypes.Type, error) {
	folder := filepath.Join(t.TempDir(), "p", "msg")
	if err := errors.Join(os.MkdirAll(folder, 0o700), os.WriteFile(filepath.Join(folder, "A.MSG"), []byte(content), 0o600)); err != nil {
		t.Fatal(err)
	}
	library, err := rosmsg.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	return library.Type("p/A")
}

func TestFaultsHaveAPlace(t *testing.T) {
	testlimit.CapMemory(t, 16)
	for content, want := range map[string]string{
		"\ufeffint32 a\r\n\tint32\r\n":            `A.MSG:2:2: expected a type and a name, found "int32"`,
		"int32 a\nint8 a":                         "A.MSG:2:1: there is already a field a",
		"geometry_msgs/Pose a":                    `A.MSG:1:1: no .msg file for "geometry_msgs/Pose"`,
		"A[] more":                                "A.MSG:1:1: messages contain each other: p/A -> p/A",
		"int32[99999999999] a":                    "A.MSG:1:1: a length is from 1 to",
		"int32<=4 a":                              "A.MSG:1:1: only a string has a bound",
		strings.Repeat("#", rosmsg.MaxFileSize+1): "A.MSG: file is too large",
	} {
		if _, err := read(t, content); err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, rosmsg.ErrNotFound) {
			t.Errorf("%.40q: %v, want %s", content, err, want)
		}
	}
}

func FuzzMessage(f *testing.F) {
	f.Add("Header h # c\nint8 X=1\nwstring<=3[<=2] a []\nfloat32[9] b")
	f.Fuzz(func(t *testing.T, content string) {
		if typ, err := read(t, content); err == nil {
			if _, err := xtypes.NewCodec(typ); err != nil {
				t.Error(err)
			}
		}
	})
}
