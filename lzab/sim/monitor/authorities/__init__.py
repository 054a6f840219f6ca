"""What drivers may do on the dispatcher's word: D3 permissions and written orders."""
