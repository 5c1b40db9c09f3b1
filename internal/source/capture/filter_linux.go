package capture

import (
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// networkHeader is SKF_NET_OFF: offsets from it count from the IP header, whatever comes before.
const networkHeader = 1<<32 - 0x100000

// program is classic BPF with named jump targets.
type program struct {
	code   []bpf.Instruction
	labels map[string]int
	jumps  map[int]string
}

func (p *program) add(code ...bpf.Instruction) { p.code = append(p.code, code...) }
func (p *program) label(name string)           { p.labels[name] = len(p.code) }

// load reads at an offset from register X.
func (p *program) load(offset uint32, size int) { p.add(bpf.LoadIndirect{Off: offset, Size: size}) }

func (p *program) jumpIf(test bpf.JumpTest, value uint32, label string) {
	p.jumps[len(p.code)] = label
	p.add(bpf.JumpIf{Cond: test, Val: value})
}

func (p *program) jump(label string) { p.jumpIf(bpf.JumpGreaterOrEqual, 0, label) }

// skip moves X on by the accumulator and n.
func (p *program) skip(n uint32) {
	p.add(bpf.ALUOpConstant{Op: bpf.ALUOpAdd, Val: n}, bpf.ALUOpX{Op: bpf.ALUOpAdd}, bpf.TAX{})
}

func (p *program) advance(n uint32) {
	p.add(bpf.LoadConstant{Dst: bpf.RegA})
	p.skip(n)
}

func (p *program) assemble() ([]unix.SockFilter, error) {
	for at, label := range p.jumps {
		jump := p.code[at].(bpf.JumpIf)
		jump.SkipTrue = uint8(p.labels[label] - at - 1)
		p.code[at] = jump
	}
	raw, err := bpf.Assemble(p.code)
	filter := make([]unix.SockFilter, len(raw))
	for i, r := range raw {
		filter[i] = unix.SockFilter{Code: r.Op, Jt: r.Jt, Jf: r.Jf, K: r.K}
	}
	return filter, err
}

// rtpsFilter passes RTPS over UDP on any port, the fragments of UDP datagrams, and
// ICMP errors that quote RTPS. Register X walks from header to header.
func rtpsFilter() ([]unix.SockFilter, error) {
	p := &program{labels: map[string]int{}, jumps: map[int]string{}}
	p.link()
	p.label("ip")
	p.load(0, 1)
	p.add(bpf.ALUOpConstant{Op: bpf.ALUOpShiftRight, Val: 4})
	p.jumpIf(bpf.JumpEqual, 6, "ipv6")
	p.jumpIf(bpf.JumpNotEqual, 4, "drop")
	p.ipv4()
	p.label("ipv6")
	p.ipv6()
	p.label("udp")
	p.load(udpHeaderSize, 4)
	p.jumpIf(bpf.JumpEqual, be.Uint32([]byte("RTPS")), "pass")
	p.jumpIf(bpf.JumpEqual, be.Uint32([]byte("RTPX")), "pass")
	p.label("drop")
	p.add(bpf.RetConstant{})
	p.label("pass")
	p.add(bpf.RetConstant{Val: blockSize})
	return p.assemble()
}

func (p *program) link() {
	p.add(bpf.LoadExtension{Num: bpf.ExtLinkLayerType})
	p.jumpIf(bpf.JumpEqual, unix.ARPHRD_ETHER, "ethernet")
	p.jumpIf(bpf.JumpEqual, unix.ARPHRD_LOOPBACK, "loopback")
	p.add(bpf.LoadConstant{Dst: bpf.RegX, Val: networkHeader})
	p.jump("ip")

	p.label("loopback") // shows each packet going out, and again coming in
	p.add(bpf.LoadExtension{Num: bpf.ExtType})
	p.jumpIf(bpf.JumpEqual, unix.PACKET_OUTGOING, "drop")

	p.label("ethernet")
	for tags := range uint32(3) {
		p.add(bpf.LoadConstant{Dst: bpf.RegX, Val: etherTypeAt + 2 + tags*vlanTagSize}, bpf.LoadAbsolute{Off: etherTypeAt + tags*vlanTagSize, Size: 2})
		p.jumpIf(bpf.JumpEqual, etherIPv4, "ip")
		p.jumpIf(bpf.JumpEqual, etherIPv6, "ip")
		tagged := string(rune('a' + tags))
		for _, tag := range []uint32{etherVLAN, etherQinQ, etherQinQOld} {
			p.jumpIf(bpf.JumpEqual, tag, tagged)
		}
		p.jump("drop")
		p.label(tagged)
	}
	p.jump("drop")
}

func (p *program) ipv4() {
	p.load(9, 1)
	p.jumpIf(bpf.JumpEqual, protoICMP, "icmp")
	p.jumpIf(bpf.JumpNotEqual, protoUDP, "drop")
	p.load(6, 2)
	p.jumpIf(bpf.JumpBitsSet, 0x3fff, "pass") // more fragments, or an offset
	p.load(0, 1)
	p.add(bpf.ALUOpConstant{Op: bpf.ALUOpAnd, Val: 0xf}, bpf.ALUOpConstant{Op: bpf.ALUOpShiftLeft, Val: 2})
	p.skip(0)
	p.jump("udp")

	p.label("icmp")
	p.load(ipv4HeaderSize, 1)
	p.jumpIf(bpf.JumpNotEqual, icmpUnreachable, "drop")
	p.advance(ipv4HeaderSize + icmpHeaderSize + ipv4HeaderSize)
	p.jump("udp")
}

func (p *program) ipv6() {
	const extensionHeaders = 3
	p.load(6, 1)
	p.add(bpf.StoreScratch{Src: bpf.RegA})
	p.advance(ipv6HeaderSize)
	for i := range extensionHeaders + 1 {
		p.add(bpf.LoadScratch{Dst: bpf.RegA})
		p.jumpIf(bpf.JumpEqual, protoUDP, "udp")
		p.jumpIf(bpf.JumpEqual, protoFragment, "fragment")
		p.jumpIf(bpf.JumpEqual, protoICMPv6, "icmpv6")
		extension := string(rune('p' + i))
		for _, kind := range []uint32{protoHopByHop, protoRouting, protoDestination} {
			p.jumpIf(bpf.JumpEqual, kind, extension)
		}
		p.jump("drop")
		p.label(extension)
		p.load(0, 1)
		p.add(bpf.StoreScratch{Src: bpf.RegA})
		p.load(1, 1)
		p.add(bpf.ALUOpConstant{Op: bpf.ALUOpShiftLeft, Val: 3})
		p.skip(8)
	}
	p.jump("drop")

	p.label("fragment")
	p.load(0, 1)
	p.jumpIf(bpf.JumpEqual, protoUDP, "pass")
	p.jump("drop")

	p.label("icmpv6")
	p.load(0, 1)
	p.jumpIf(bpf.JumpNotEqual, icmpv6Unreachable, "drop")
	p.advance(icmpHeaderSize + ipv6HeaderSize)
}
