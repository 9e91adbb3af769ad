// A self-signed certificate for the name "test". Node can sign, but has no call that makes one, so this writes the DER.
import { generateKeyPairSync, sign } from "crypto";

const hex = (text) => Buffer.from(text, "hex");

function element(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts) => element(0x30, ...parts);
const identifier = (id) => element(0x06, hex(id));
const extension = (id, value) => sequence(identifier(id), element(0x04, value));

const ECDSA_WITH_SHA256 = sequence(identifier("2a8648ce3d040302"));
const [COMMON_NAME, ALTERNATIVE_NAMES, BASIC_CONSTRAINTS] = ["550403", "551d11", "551d13"];

export function selfSigned() {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "prime256v1" });
  const name = sequence(element(0x31, sequence(identifier(COMMON_NAME), element(0x0c, "test"))));
  const version3 = element(0xa0, element(0x02, [2]));
  const serial = element(0x02, [1]);
  const validity = sequence(element(0x17, "200101000000Z"), element(0x18, "99991231235959Z"));
  const extensions = sequence(
    extension(ALTERNATIVE_NAMES, sequence(element(0x82, "test"))),
    extension(BASIC_CONSTRAINTS, sequence()),
  );
  const key = publicKey.export({ type: "spki", format: "der" });
  const body = sequence(
    version3,
    serial,
    ECDSA_WITH_SHA256,
    name,
    validity,
    name,
    key,
    element(0xa3, extensions),
  );
  const signed = sequence(body, ECDSA_WITH_SHA256, element(0x03, [0], sign("sha256", body, privateKey)));
  const lines = signed.toString("base64").replace(/.{1,64}/g, "$&\n");
  return {
    key: privateKey.export({ type: "pkcs8", format: "pem" }),
    cert: `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`,
  };
}
