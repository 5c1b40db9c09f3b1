package proc

import (
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestAnnounced(t *testing.T) {
	prefix := wire.GUIDPrefix{1, 0x0f, 0xaa, 0xbb, 0x34, 0x12, 7, 8, 9, 10, 11, 12}
	for _, c := range []struct {
		vendor     wire.VendorID
		properties []string
		want       fact.Announced
		hint       pidHint
	}{
		{wire.VendorCyclone, []string{"__Hostname", "rover", "__ProcessName", "lidar", "__Pid", "812"},
			fact.Announced{Host: "rover", Name: "lidar", PID: 812, Instance: "rover/812/lidar"}, pidHint{812, -1}},
		{wire.VendorCyclone, []string{"__Pid", "-3"}, fact.Announced{Instance: prefix.String()}, pidHint{}},
		{wire.VendorFastDDS, []string{"fastdds.physical_data.host", "rover:123456", "fastdds.physical_data.process", "70196", "fastdds.physical_data.user", "ros"},
			fact.Announced{Host: "rover", User: "ros", PID: 70196, Instance: "010faabb34120708", Machine: "aabb"}, pidHint{70196, -1}},
		{wire.VendorFastDDS, nil, fact.Announced{Instance: "010faabb34120708", Machine: "aabb"}, pidHint{0x1234, 0xffff}},
		{wire.VendorConnext, []string{"dds.sys_info.hostname", "pc", "dds.sys_info.executable_filepath", `C:\apps\shapes.exe`, "dds.sys_info.process_id", "4"},
			fact.Announced{Host: "pc", Name: "shapes.exe", PID: 4, Instance: "pc/4/shapes.exe"}, pidHint{4, -1}},
		{wire.VendorOpenDDS, nil, fact.Announced{Instance: "010faabb34120708090a"}, pidHint{0x090a, 0xffff}},
	} {
		p := &discovery.ParticipantData{Prefix: prefix, Vendor: c.vendor}
		for i := 0; i < len(c.properties); i += 2 {
			p.Properties = append(p.Properties, discovery.Property{Name: c.properties[i], Value: c.properties[i+1]})
		}
		if got := Announced(p); got != c.want || hintOf(p, got) != c.hint {
			t.Errorf("%s %q: got %+v and %v, want %+v and %v", c.vendor.Name(), c.properties, got, hintOf(p, got), c.want, c.hint)
		}
	}
}
